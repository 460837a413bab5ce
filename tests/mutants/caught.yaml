# Each case, and the mutants that it has caught. `make mutate-code` runs that case first on each
# mutant, and adds what its search finds. An entry that is out of date costs only time.
A Winter Contingency list under National Grid's name for a unit reprices nothing:
- 'stack/scarcity.py price_winter_contingency: listed = pl.lit(«False») to True'
A complete market needs none of these assumptions:
- 'charges/compensation.py final_demand: periods.having(unit_periods, IS_SUPPLIER_UNIT) «&» ~stated & (abs(volume) >= NEGLIGIBLE), to |'
A contingency price says where it came from:
- 'prices/contingency.py _mean_prices: calculated = (buy «+» sell) / 2 to -'
- 'prices/contingency.py _mean_prices: use_supplied.any(axis=«1») & (len(earlier_prices) > 0), to one less'
A delivery with no supplier is passed to no one:
- 'charges/secondary.py pass_secondary_deliveries: share.is_null(), _VOLUME_TO_PASS.abs() >= NEGLIGIBLE, «~»periods.among(supplier_volumes_only) to nothing'
A doubt about the netted adjustments is noted only where there is a main price:
- 'prices/imbalance.py main_price: coverage.note_problems("net_adjustments", notes, volume != «0») to one more'
A gap of exactly the rounding is absorbed:
- 'charges/compensation.py _absorb_rounding: is_rounding = volumes_given & (np.abs(gap) «<=» tolerance) & (whole > 0) to <'
A gap that rounding is unlikely to make falls on direct compensation alone:
- 'charges/compensation.py _absorb_rounding: tolerance, likely_rounding = units * ROUNDING_PER_UNIT, 2 * np.sqrt(units) «*» ROUNDING_PER_UNIT to /'
- 'charges/secondary.py deviation_volumes: stated.fill_null(table["trading_secondary_flag"][row]).fill_null(«False»), to True'
A gas emergency total is complete when the whole day's bids are known:
- 'charges/gas_emergency.py report_gas_emergency_bids: periods.having(bids) & np.isin(periods.days, periods.days[«~»periods.having(stack)]), to nothing'
A large action shields a small one from de minimis only within its own pair:
- 'stack/tagging.py _de_minimis_candidates: pair = ranked_sets.actions["bid_offer_pair_id"].fill_null(«0»).to_numpy() to one less'
- 'stack/tagging.py _de_minimis_candidates: same_pair = (pair[small_rows] == pair[sample_rows]) & (pair[small_rows] «!=» 0) to =='
- 'stack/tagging.py _de_minimis_candidates: same_pair = (pair[small_rows] «==» pair[sample_rows]) & (pair[small_rows] != 0) to !='
A long day repeats them:
- 'prices/contingency.py _corresponding_period: .when((length == 50) & (number > «4»)) to one less'
A loss multiplier comes from the action, the unit, the unit's other actions or its zone:
- 'losses/multipliers.py _by_zone: .with_columns(pl.coalesce("own_zone", pl.when(factor != «0»).then(zone_of_factor))) to one less'
- 'losses/multipliers.py apply_loss_multipliers: multiplier[is_unknown] = «1» to one more'
- 'losses/multipliers.py: _ZONES = {f"_{letter}": zone for zone, letter in enumerate("ABCDEFGHJKLMNP", start=«1»)} to one less'
A market price that equals the main price is not capped (codes A and F):
- The derivation code is B, not A, when the market price equals the main price
A metered volume already includes the asset volume, and a demand volume does not:
- 'losses/units.py add_asset_volumes: _VOLUME + added.fill_null(0), pl.col("meterless") «&» added.is_null() to |'
- 'losses/units.py add_asset_volumes: _VOLUME «+» added.fill_null(0), pl.col("meterless") & added.is_null() to -'
A missing reading leaves blank what depends on it:
- 'charges/accounts.py credited_energy: unregistered_rows = reallocations.filter(«~»is_registered) to nothing'
A negative market price keeps its sign as the replacement price:
- A negative market price loses its sign as the replacement price
A negative reallocation is rounded towards zero:
- A reallocation rounds down, not towards zero
A notification that crosses zero changes which way the outermost pair stretches:
- 'volumes/accepted_volumes.py _volumes_by_range: pl.when(submitted).then(name).otherwise(«0.0»).alias(name) to one less'
- 'volumes/accepted_volumes.py: _OUTER_PAIR_ID = «1» << 62 to one less'
A notification that spans two periods serves both, whatever the day before ended on:
- 'volumes/curves.py by_period: segments = timed(table).filter(first «<» stop) to <='
A pair has no volume before its first point:
- 'volumes/accepted_volumes.py accepted_volumes: pl.col(f"{name}_{at}") «-» pl.col(f"fpn_{at}") to +'
- 'volumes/accepted_volumes.py submitted_pairs: clashes = prices.filter(pl.len().over(*_UNIT_PERIOD, "pair_id") > «1») to one less'
A party that leads no unit is settled on its contracts:
- 'losses/extent.py judge_extent: if party and «not» any(len(coverage.half_hours(table)) for table in READINGS): to nothing'
A party's multiplier is its own, or its zone's, or 1:
- 'charges/delivery.py: IS_INSTRUCTED = (_OFFERED != 0) | (_BID != «0») to one less'
- 'losses/sharing.py _add_delivering: follows_base = pl.col("base_trading_unit_flag") «|» IS_SECONDARY to &'
A period that lacks a whole kind of raw data is not priced:
- 'volumes/acceptances.py order_acceptances: clashes = listed.filter(pl.col("times") «>» 1) to >='
A plain market is settled with what it lacks noted:
- 'charges/accounts.py credited_energy: pl.col("percentage").sum().over(UNIT_PERIOD).round(6) «>» 100 to >='
- 'charges/delivery.py period_fpn: unnotified.filter(pl.col("level_to") != «0»), to one more'
- 'losses/extent.py judge_extent: if party «and» not any(len(coverage.half_hours(table)) for table in READINGS): to or'
- 'losses/sharing.py calculate_loss_multipliers: (lost > _HIGH_LOSSES * generated) «&» may_be_incomplete, to |'
A ramp is cut where it crosses from one pair to the next:
- 'volumes/curves.py mean_overlap: fractions.sort(axis=«0») to one less'
- 'volumes/curves.py mean_overlap: fractions.sort(axis=«0») to one more'
- 'volumes/curves.py: HALF_HOUR = «30» * MINUTE to one less'
A reallocation a hair short of a kWh is still rounded towards zero:
- 'charges/accounts.py credited_energy: kilowatt_hours = (share * LOSS_MULTIPLIER * 1000).round(«6») to one less'
A report of no actions agrees with a stack that has no bid, offer or adjustment:
- 'charges/balancing.py _note_stack_differs_from_report: (pl.col(name) - pl.col(f"settled_{name}")).abs() «>» pl.col(f"{name}_slack") to >='
A reserve activation's ramp spills into the period beside its own quarter hour:
- A Replacement Reserve ramp spills into the wrong neighbouring period
A reserve schedule and its activation are each missed when the other is there:
- 'charges/balancing.py rr_deviation_cashflows: ).with_columns(rr_instruction_deviation_cashflow=(offer «+» bid) * deviation_price) to -'
A scarcity price of under a pound, or of zero, is still applied:
- 'stack/scarcity.py price_stor_actions: scale = value_of_lost_load / rules_of_the_day.get("VoLL", value_of_lost_load or «1») to one less'
- 'stack/scarcity.py price_stor_actions: scarce = pl.coalesce(periods.at(reserve_scarcity_price), "reserve_scarcity_price") > «0» to one more'
A share that rounding cannot explain is used:
- 'charges/secondary.py: ROUNDING_PER_UNIT = «0.0015» to one more'
A short acceptance at the edge of the data may really be longer:
- 'volumes/accepted_volumes.py pair_ranges: pairs = pairs.with_columns(side=pair.sign(), beyond=pair.abs() «==» _OUTER_PAIR_ID) to !='
- 'volumes/accepted_volumes.py: _PAIR_ID.abs() «>» _PAIR_ID.n_unique().over(*_UNIT_PERIOD, _PAIR_ID.sign().alias("side")) to >='
- 'volumes/duration.py _note_spells_at_edge_of_data: «|» ~np.isin(after.to_numpy(), seen) to &'
A short day skips the means of periods 3 and 4:
- 'prices/contingency.py _corresponding_period: .then(number + «2») to one less'
A stack is checked against a settlement report's totals:
- 'charges/balancing.py _note_stack_differs_from_report: cost_slack=(0.001 * price.abs() «+» 0.01).sum(), to -'
- 'charges/balancing.py _note_stack_differs_from_report: cost_slack=(«0.001» * price.abs() + 0.01).sum(), to one less'
- 'charges/balancing.py _note_stack_differs_from_report: volume_slack=«0.001» * pl.len(), to one less'
A supplier volume of zero agrees with a market that has no Secondary BM Unit:
- 'charges/compensation.py _absorb_rounding: periods.term(sums, name, «0») for name in ("gap", "size", "direct_size", "units") to one less'
A supplier's compensation needs its supplier volumes and the system totals:
- 'charges/compensation.py compensation_volumes: table = table.with_columns(pl.when(«~»is_unknown).then("supplier_compensation_volume")) to nothing'
A trading unit's deviation leaves the suppliers' imbalance, and the traded part enters its own:
- 'charges/balancing.py bid_offer_cashflows: if «not» secondary_units: to nothing'
- 'charges/secondary.py deviation_volumes: deviation_volume=pl.when(IS_SECONDARY).then(table["deviation_volume"][row]).otherwise(«0.0»), to one more'
Acceptances are related within eight periods, and later within three:
- 'volumes/curves.py joined_up: continues = pl.all_horizontal(pl.col(name) == pl.col(name).shift(-«1») for name in curve) to one less'
- 'volumes/duration.py _continuous_spells: period, reach = curves.HALF_HOUR // 1_000_000, related_periods * curves.HALF_HOUR «//» 1_000_000 to *'
An RR Instruction has no volume, but the next acceptance is measured from it:
- 'volumes/accepted_volumes.py _sums_before: next_rows = rows + «1» to one more'
- 'volumes/accepted_volumes.py _sums_before: sums[next_rows] = sums[rows] «+» values[rows] to -'
- 'volumes/accepted_volumes.py energy: range_start, range_end = range_times.take(range_rows[block], axis=«1») to one more'
- 'volumes/curves.py aligned: rows = slice(done, done «+» len(table)) to -'
- 'volumes/curves.py containing: found = np.searchsorted(starts[edges[:-«1»]], moments, "right") to one more'
- 'volumes/curves.py mean_overlap: fractions = np.zeros((len(gaps) + «2», len(bent))) to one less'
An RR acceptance of unstated kind is an RR Instruction, which has no volume:
- 'volumes/acceptances.py order_acceptances: pl.col("rr_flag") & «~»pl.col("rr_instruction_flag") & ~pl.col("rr_schedule_flag") to nothing'
- 'volumes/accepted_volumes.py _volumes_by_range: for first in range(0, len(move_rows) or «1», _BLOCK_SIZE) to one less'
An overtaken acceptance is dropped only while it is strictly short of the schedule:
- 'volumes/curves.py _trim: columns.append(pl.Series(f"{name}_from", first «+» slope * cut_from_start, nan_to_null=True)) to -'
- 'volumes/replacement_reserve.py add_rr_actions: sign * volume < «0», to one more'
- 'volumes/replacement_reserve.py add_rr_actions: sign * volume «<» 0, to <='
An unpriced volume is not what stops a price that lacks the market price:
- 'prices/imbalance.py average_prices: ranked_sets.any(~ranked_sets.has_price & (weight > «0»)), to one less'
Another party's Supplier BM Unit with no reading is unknown, and not meterless:
- 'losses/units.py _drop_unneeded_units: «~»extent.is_unmetered to nothing (2)'
Any imbalance, however small, gives the system a side:
- 'prices/imbalance.py main_and_reverse_prices: [np.isnan(reverse), short, net_imbalance_volume < «0», no_market], to one less'
- 'prices/imbalance.py main_and_reverse_prices: short, no_market, no_main = net_imbalance_volume > «0», market_volume == 0, main_volume == 0 to one more'
Arbitrage reaches adjustments only from P217:
- 'prices/imbalance.py average_prices: known = np.repeat(ranked_sets.known & «~»too_dear, 2) to nothing'
- 'stack/replacement_price.py _on_either_side: return of_sets[::«2»] | of_sets[1::2] to one less'
- 'stack/replacement_price.py apply_replacement_price: buy, sell = np.where(used, price, np.nan).reshape(-1, «2»).T to one more'
- 'stack/replacement_price.py apply_replacement_price: price = np.where(np.isnan(price), np.repeat(default, «2»), price) to one less'
As written, each of the three flags passes over a STOR action:
- The emergency flag ignores spare_stor
Before P78, a default price with no bid-offer data comes from the other side, or zero:
- 'prices/before_p78.py blend_default_prices: (own_share < 1) & (other_volume != 0) «&» ~pairs_known, to |'
- 'prices/before_p78.py default_prices: defaults.append(np.where(other_volume == 0, 0, sign «*» cost + 0.0)) to /'
- 'prices/before_p78.py default_prices: defaults.append(np.where(other_volume == «0», 0, sign * cost + 0.0)) to one more'
Before P78, a price of zero for want of any volume rests on no adjuster and no pair:
- 'prices/before_p78.py blend_default_prices: "bid_offer_data", notes, (own_share < 1) & (other_volume != «0») & pairs_known to one less'
- 'prices/before_p78.py blend_default_prices: "bid_offer_data", notes, (own_share < 1) & (other_volume != «0») & pairs_known to one more'
- 'prices/before_p78.py default_prices: notes.does_without(priced_buy_volume == «0», "system_buy_price") to one less'
Before P78, a side with no volume takes a default price:
- 'prices/before_p78.py blend_default_prices: own_part = np.where(own_share «==» 0, 0, own_share * price) to !='
Before P78, adjustments join their own side, and adjusters apply from 5 April 2001:
- 'prices/before_p78.py price_each_side: cost_only = (np.abs(adjustment_volume) < exact.NEGLIGIBLE) «&» (volume != 0) to |'
Before P78, energy buys and sells stay apart, and a cost needs no volume:
- 'stack/adjustments.py net_adjustments_by_class: group = 2 * periods.position(adjustments) + ((volume < «0») if energy_only else is_system) to one more'
- 'stack/adjustments.py net_adjustments_by_class: is_system = np.isnan(price) «|» adjustments.select(flagged).to_series().to_numpy() to &'
- 'stack/adjustments.py net_adjustments_by_class: text, itemised «|» periods.having(adjustments.filter(is_system)), id="adjustments-netted" to &'
De minimis reaches adjustments only from P217:
- 'stack/adjustments.py net_adjustments_by_class: two_of_a_class = (np.bincount(group, minlength=groups) > 1).reshape(-1, 2).any(axis=«1») to one more'
De minimis tagging comes in with P10:
- 'prices/before_p78.py blend_default_prices: own_part = np.where(own_share == 0, 0, own_share «*» price) to /'
De minimis tests a pair's offers and its bids separately:
- De minimis tagging pools a pair's bids and offers
Delivering Trading Units bear 45% of losses, and offtaking ones the rest:
- 'losses/sharing.py offset: return periods.at(-(losses * share «+» by_factors) / side_volume) to -'
- 'losses/units.py meter_units: volume = pl.when("meterless").then(«0.0»).otherwise(_VOLUME) to one more'
Demand control counts in its own periods, and an id that returns days later is a new event:
- 'volumes/curves.py: ENERGY = (pl.col("level_from") «+» pl.col("level_to")) / 2 * HOURS to -'
Demand control that ends as a period begins does not touch that period:
- 'volumes/curves.py by_period: stop = (length.period_at(pl.col("end") - «1») + 1).clip(upper_bound=periods.stop) to one less'
Demand control with no end leaves the period unpriced, whatever else is in it:
- 'volumes/raw_stack.py add_demand_control_actions: return stack, raw_periods «&» ~maybe_reached to |'
- 'volumes/replacement_reserve.py add_rr_actions: side(total(schedules), 0) + side(total(flows), 0) - side(total(need), «0») to one less'
Disconnected demand is a balancing service from P305:
- 'charges/delivery.py balancing_services_volumes: "disconnection_volume": disconnected «*» int(demand_control), to /'
Each P18 option unprices different acceptances:
- 'volumes/duration.py flag_short_deviations: & (side «==» side.shift()) to !='
From P78 to P205, adjustments are netted into an energy volume and a system volume:
- 'stack/adjustments.py net_adjustments_by_class: "price": pl.Series(mean, nan_to_null=«True»), to False'
- 'stack/adjustments.py net_adjustments_by_class: counted = np.where(is_system «&» energy_only, 0, volume) to |'
- 'stack/adjustments.py net_adjustments_by_class: system, buy = pl.col("price").is_null(), pl.col("volume") > «0» to one less'
From a notification of exactly zero, the outermost pair is stretched on either side:
- The outermost pair is not stretched when the notification is exactly zero
Information imbalance is the gap between metered and expected volumes:
- 'charges/delivery.py information_imbalance: information_imbalance_charge=gap «*» price if price else 0.0, to /'
Itemised adjustments take the place of netted ones:
- 'stack/adjustments.py add_netted_adjustments: itemised_rules: bool = «True», to False'
- 'stack/adjustments.py add_netted_adjustments: «&» volumes.any(axis=0) to |'
- 'stack/flagging.py: _NO_SO_FLAG = pl.col("so_flag").is_null() «&» pl.col("action_type").is_in( to |'
Market index data is missed only where the price needs it:
- 'prices/imbalance.py average_prices: ranked_sets.any(«~»ranked_sets.has_price & (weight > 0)), to nothing'
- 'prices/imbalance.py single_price: NO_MARKET_DATA, (main_volume == «0») & np.isnan(market_volume), id="missing-market-index" to one more'
Non-delivery falls on the dearest offers, or the lowest bids:
- 'charges/delivery.py non_delivery: excess_price = (side * (pl.col("price") - system_price)).clip(lower_bound=«0») to one more'
Nothing is available once the export limit has fallen below the import limit:
- 'volumes/curves.py mean_overlap: gaps = low - high, low - floor, low - ceiling, high - floor, high - ceiling, floor «-» ceiling to +'
One stack under every version:
- 'prices/imbalance.py market_price_with_premium: exact.rounded(market_price * (1 + premium * np.minimum(direction, «0»))), to one more'
- 'stack/actions.py list_system_actions: return actions.with_columns(price="original_price", stor_action=«False»), known to True'
- 'stack/tagging.py tag_par: kept = ranked_sets.dearest(volume, «~»unpriced if unpriced.any() else None) to nothing'
Only the draft pays reserve as bid:
- 'charges/balancing.py rr_cashflows: activations.filter(start.dt.truncate("15m") «!=» start), to =='
P18B makes a side up to the Balancing Reserve Level at its default price:
- 'prices/before_p78.py default_prices: tagged = ranked_sets.actions.filter(sign «*» arbitraged > 0) to /'
P212 adds 5% to the market price when short, and takes 5% off when long:
- 'prices/imbalance.py market_price_with_premium: exact.rounded(market_price * («1» + premium * np.minimum(direction, 0))), to one more'
- 'stack/actions.py list_system_actions: "demand_control": ("demand control", pl.col("action_type") «==» "demand_control"), to !='
Rules before P344 pay a Secondary BM Unit nothing:
- 'charges/balancing.py bid_offer_cashflows: secondary_units: bool = «False», to True'
- 'charges/delivery.py balancing_services_volumes: secondary_non_delivered_volume=«0.0», to one less'
STOR flags and windows are missed only where they could raise a price:
- 'stack/scarcity.py price_stor_actions: assume(text, is_offer & (price «>» own_price), id="missing-stor-windows") to >='
- 'stack/scarcity.py price_stor_actions: could_be_stor = IS_OFFER | (IS_BUY & (pl.col("action_type") «==» "adjustment")) to !='
Supplier volumes can stand in for deliveries, and a rounding gap is absorbed:
- 'charges/statements.py party_charges: pl.when(pl.col("net").null_count() == «0») to one less'
Suppliers are compensated at the day's reference price:
- 'charges/balancing.py rr_deviation_cashflows: ).with_columns(rr_instruction_deviation_cashflow=(offer + bid) «*» deviation_price) to /'
- 'charges/compensation.py fund_compensation: compensation_proportion=pl.when(demand == 0).then(«0.0»).otherwise(demand / periods.at(whole)) to one less'
- 'charges/residual.py residual_cashflow: return TCII + CSO «+» TCND - TCBM - TCRR * subtract_rr + TCEI to -'
The Winter Contingency list is missed from the first day of the scheme:
- 'stack/scarcity.py: _WINTER_SCHEME_START = date(2022, 10, «24») to one more'
The draft compares sizes, so an import can be nearer to zero than an export:
- 'volumes/replacement_reserve.py drop_levels_overtaken_by_rr: curves.difference("level", "schedule", sign=-«1»), to one more'
The draft's want of a price for reserve is noted wherever there is reserve:
- 'volumes/replacement_reserve.py add_rr_actions: notes.matters_only(periods.having(need) «|» periods.having(flows) | periods.having(schedules)) to &'
The enacted text cashes out virtual accounts and balances, and the draft does neither:
- 'charges/balancing.py: _RAMP_SPILL = 1.25 «/» 60 to *'
The mean is of both prices in the same period of the 30 days before:
- 'prices/contingency.py _corresponding_period: position = (shifted - 1) «*» parts + pl.int_range(pl.len()) % parts to /'
- 'prices/contingency.py _periods_to_average: periods_in_day = _HALF_HOURS_IN_DAY «*» length.parts to /'
- 'prices/contingency.py: _DAYS = «30» to one less'
The note on unknown loss multipliers says how far they could move the sell price:
- 'losses/bounds.py largest_price_move: by_period: Floats = np.maximum(by_set[::2], by_set[«1»::2]) to one less'
- 'losses/bounds.py largest_price_move: set_count, unknown_set = 2 «*» len(weighted.periods), weighted.set[is_unknown] to /'
- 'losses/bounds.py largest_price_move: weight = weighted.volume * weighted.loss_multiplier * «~»weighted.unpriced to nothing'
- 'prices/imbalance.py: @step(provides=(*PRICES, "price_derivation_code"), keeps_bounds=«True») to False'
The price adjusters come from the netted data, or else the published price, or are zero:
- 'prices/imbalance.py average_prices: return price[::2], price[1::2], volume[::2], 0 - volume[1::«2»] to one less'
- 'prices/imbalance.py price_adjusters: differ = np.abs(netted «-» published) > 0.01 to +'
- 'prices/imbalance.py price_adjusters: np.isnan(adjusters).any(axis=«0»), to one less'
The price is that of the cheapest available volume that meets the imbalance:
- 'volumes/availability.py _volumes_by_pair: available = curves.mean_overlap(fpn «+» floor, fpn + ceiling, lowest, highest) to -'
The reporting terms when the system is long:
- 'stack/reporting.py: "TQBSA{}S": IS_ADJUSTMENT «&» ~IS_BUY, to |'
The scarcity price says which loss of load probability it took:
- 'stack/scarcity.py price_stor_actions: np.isnan(calculated) & (published > 0) & (scale «!=» 1), to =='
- 'stack/scarcity.py price_stor_actions: scale = value_of_lost_load «/» rules_of_the_day.get("VoLL", value_of_lost_load or 1) to *'
The system operator's own accounts take no share of the residual:
- The system operator's own accounts share the residual
The system totals give one party its share of the residual:
- 'charges/compensation.py fund_compensation: nothing = (proportion == 0) «|» (periods.at(QCV) == 0) to &'
Two prices, with priced volume (codes A to C, and F to H):
- 'prices/imbalance.py main_and_reverse_prices: case = np.select([no_main & no_market, no_main, no_market, capped], [4, 3, 2, 1], «0») to one more'
With no gross demand, suppliers fund compensation by their net import:
- 'charges/compensation.py fund_compensation: nothing = (proportion == «0») | (periods.at(QCV) == 0) to one more'
With no meter readings, an offer is paid at a multiplier of 1, whatever flows are given:
- 'losses/multipliers.py of: return found.fill_null(«1») to one more'
- 'losses/units.py allocate_interconnector_error: if metered_units.is_empty() «or» interconnector_volumes.is_empty(): to and'
With two prices, non-delivery is charged against each side's own price:
- 'stack/tagging.py _de_minimis_candidates: keep_slot[slot[small_actions]] = «True» to False'
Without the Secondary BM Unit's reading, a supplier takes the delivered volume as given:
- 'charges/secondary.py has_no_delivery_data: return extent.is_unmetered & periods.among(«~»is_given) to nothing'
