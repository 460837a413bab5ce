# What release 0.2.0 made public. Later releases may add to it, but take nothing away.
# It was listed from that release: never regenerate it. A `*` marks a keyword-only argument.
# `results` has each frame's columns in order, `methods` each method's arguments, and `attributes`
# the other public attributes of each result. `results.look_up` explains their paths.
names:
  ruleengine:InputError: ''
  ruleengine:Notice: ''
  ruleengine:RulesError: ''
  ruleengine:actions: '*rules'
  ruleengine:calculate: '*names *rules'
  ruleengine:case_coverage: '*rules'
  ruleengine:check: rules
  ruleengine:check_baseline: path *rules *cache
  ruleengine:compare: '*rules *sweep *by_change'
  ruleengine:diff: old new
  ruleengine:distinguish: one other *examples *random_seed
  ruleengine:explain: '*date *period *rules'
  ruleengine:fetch: start end folder *raw *refresh *base_url *progress *connections *timeout *attempts
    *backoff *now
  ruleengine:inspect: '*decimal_mark *month_first *progress *tables *cache'
  ruleengine:list_versions: ''
  ruleengine:load: '*decimal_mark *month_first *progress *tables *cache *cluster'
  ruleengine:mutate: '*rules *jobs *progress'
  ruleengine:price: '*rules *terms'
  ruleengine:reconcile: '*rules'
  ruleengine:record_baseline: path *rules *cache
  ruleengine:run_cases: '*rules'
  ruleengine:settle: '*rules *detail'
  ruleengine:write_example: folder *seed *day
  ruleengine.readers:Inputs: stores journal sources tables may_cache load_again
  ruleengine.readers:Inputs.changed_file: ''
  ruleengine.readers:Inputs.contents: ''
  ruleengine.readers:Inputs.files: ''
  ruleengine.readers:Inputs.half_hours: table
  ruleengine.readers:Inputs.has_read: path
  ruleengine.readers:Inputs.including: tables
  ruleengine.readers:Inputs.table: name
  ruleengine.readers:Inputs.window: half_hours tables
  ruleengine.readers:Inspection: files coverage gaps computable notes conflicts silences doubts
    paths
  ruleengine.readers:Inspection.computable: ''
  ruleengine.readers:Inspection.conflicts: ''
  ruleengine.readers:Inspection.coverage: ''
  ruleengine.readers:Inspection.doubts: ''
  ruleengine.readers:Inspection.figures: ''
  ruleengine.readers:Inspection.files: ''
  ruleengine.readers:Inspection.gaps: ''
  ruleengine.readers:Inspection.headline: ''
  ruleengine.readers:Inspection.notes: ''
  ruleengine.readers:Inspection.paths: ''
  ruleengine.readers:Inspection.save: path
  ruleengine.readers:Inspection.silences: ''
  ruleengine.readers:Inspection.tables: ''
  ruleengine.readers:Source: ''
  ruleengine.readers:inspect: '*decimal_mark *month_first *progress *tables *cache'
  ruleengine.readers:load: '*decimal_mark *month_first *progress *tables *cache *cluster'
  ruleengine.readers.fetch:BASE_URL: ''
  ruleengine.readers.fetch:FetchError: ''
  ruleengine.readers.fetch:Fetched: folder downloaded reused unavailable
  ruleengine.readers.fetch:Fetched.downloaded: ''
  ruleengine.readers.fetch:Fetched.figures: ''
  ruleengine.readers.fetch:Fetched.folder: ''
  ruleengine.readers.fetch:Fetched.headline: ''
  ruleengine.readers.fetch:Fetched.reused: ''
  ruleengine.readers.fetch:Fetched.save: path
  ruleengine.readers.fetch:Fetched.tables: ''
  ruleengine.readers.fetch:Fetched.unavailable: ''
  ruleengine.readers.fetch:fetch: start end folder *raw *refresh *base_url *progress *connections
    *timeout *attempts *backoff *now
  ruleengine.example:example_tables: day seed
  ruleengine.example:made_up_day: day *seed *units *acceptances *parties
  ruleengine.example:write_example: folder *seed *day
  ruleengine.market.tables:TABLES: ''
  ruleengine.market.tables:Column: name kind about presence default blank_is_false choices bounds
    result
  ruleengine.market.tables:Column.about: ''
  ruleengine.market.tables:Column.blank_is_false: ''
  ruleengine.market.tables:Column.bounds: ''
  ruleengine.market.tables:Column.choices: ''
  ruleengine.market.tables:Column.default: ''
  ruleengine.market.tables:Column.kind: ''
  ruleengine.market.tables:Column.name: ''
  ruleengine.market.tables:Column.presence: ''
  ruleengine.market.tables:Column.result: ''
  ruleengine.market.tables:Kind: ''
  ruleengine.market.tables:Kind.TEXT: ''
  ruleengine.market.tables:Kind.FLAG: ''
  ruleengine.market.tables:Kind.DATE: ''
  ruleengine.market.tables:Kind.TIME: ''
  ruleengine.market.tables:Kind.WHOLE: ''
  ruleengine.market.tables:Kind.VOLUME: ''
  ruleengine.market.tables:Kind.LEVEL: ''
  ruleengine.market.tables:Kind.PRICE: ''
  ruleengine.market.tables:Kind.MONEY: ''
  ruleengine.market.tables:Kind.NUMBER: ''
  ruleengine.market.tables:Kind.ANY_NUMBER: ''
  ruleengine.market.tables:Table: name about timing columns key margin history silence if_silent
    stand_in implied_by faults
  ruleengine.market.tables:Table.about: ''
  ruleengine.market.tables:Table.by_name: ''
  ruleengine.market.tables:Table.columns: ''
  ruleengine.market.tables:Table.empty: ''
  ruleengine.market.tables:Table.faults: ''
  ruleengine.market.tables:Table.history: ''
  ruleengine.market.tables:Table.if_silent: ''
  ruleengine.market.tables:Table.implied_by: ''
  ruleengine.market.tables:Table.key: ''
  ruleengine.market.tables:Table.margin: ''
  ruleengine.market.tables:Table.name: ''
  ruleengine.market.tables:Table.public_flags: ''
  ruleengine.market.tables:Table.results: ''
  ruleengine.market.tables:Table.schema: ''
  ruleengine.market.tables:Table.silence: ''
  ruleengine.market.tables:Table.stand_in: ''
  ruleengine.market.tables:Table.timing: ''
  ruleengine.core.step:Reach: before after final
  ruleengine.core.step:Reach.after: ''
  ruleengine.core.step:Reach.before: ''
  ruleengine.core.step:Reach.final: ''
  ruleengine.core.step:ALL_EARLIER: ''
  ruleengine.core.step:Level: ''
  ruleengine.core.step:Level.REMARK: ''
  ruleengine.core.step:Level.ASSUMPTION: ''
  ruleengine.core.step:Level.GAP: ''
  ruleengine.core.step:Level.FINAL_GAP: ''
  ruleengine.core.step:Note: level text where
  ruleengine.core.step:Note.level: ''
  ruleengine.core.step:Note.text: ''
  ruleengine.core.step:Note.where: ''
  ruleengine.core.step:Notes: written scope unused working
  ruleengine.core.step:Notes.assume: text where
  ruleengine.core.step:Notes.does_without: where
  ruleengine.core.step:Notes.gap: text where *final
  ruleengine.core.step:Notes.matters_only: where
  ruleengine.core.step:Notes.remark: text where
  ruleengine.core.step:Notes.scope: ''
  ruleengine.core.step:Notes.unused: ''
  ruleengine.core.step:Notes.working: ''
  ruleengine.core.step:Notes.written: ''
  ruleengine.core.step:Accepts: minimum above maximum computed verbatim
  ruleengine.core.step:Accepts.above: ''
  ruleengine.core.step:Accepts.computed: ''
  ruleengine.core.step:Accepts.maximum: ''
  ruleengine.core.step:Accepts.minimum: ''
  ruleengine.core.step:Accepts.verbatim: ''
  ruleengine.core.step:Option: schema accepts default is_date
  ruleengine.core.step:Option.accepts: ''
  ruleengine.core.step:Option.default: ''
  ruleengine.core.step:Option.is_date: ''
  ruleengine.core.step:Option.required: ''
  ruleengine.core.step:Option.schema: ''
  ruleengine.core.step:Step: function provides reads if_skipped looks
  ruleengine.core.step:Step.about: ''
  ruleengine.core.step:Step.can_do_without: need
  ruleengine.core.step:Step.function: ''
  ruleengine.core.step:Step.if_skipped: ''
  ruleengine.core.step:Step.looks: ''
  ruleengine.core.step:Step.name: ''
  ruleengine.core.step:Step.needs: ''
  ruleengine.core.step:Step.options: ''
  ruleengine.core.step:Step.originates: name
  ruleengine.core.step:Step.parameters: ''
  ruleengine.core.step:Step.provides: ''
  ruleengine.core.step:Step.reads: ''
  ruleengine.core.step:Step.summary: ''
  ruleengine.core.step:step: '*provides *reads *if_skipped *looks'
  ruleengine.market.ranked_sets:Status: ''
  ruleengine.market.ranked_sets:Status.UNFLAGGED: ''
  ruleengine.market.ranked_sets:Status.FIRST_STAGE_FLAGGED: ''
  ruleengine.market.ranked_sets:Status.SECOND_STAGE_FLAGGED: ''
  ruleengine.market.ranked_sets:Status.REPRICED: ''
  ruleengine.market.ranked_sets:Status.UNPRICED: ''
  ruleengine.market.ranked_sets:Exclusion: tag row volume status share
  ruleengine.market.ranked_sets:Exclusion.row: ''
  ruleengine.market.ranked_sets:Exclusion.share: ''
  ruleengine.market.ranked_sets:Exclusion.status: ''
  ruleengine.market.ranked_sets:Exclusion.tag: ''
  ruleengine.market.ranked_sets:Exclusion.volume: ''
  ruleengine.market.ranked_sets:RankedSets: periods known actions row rank volume status loss_multiplier
    exclusions
  ruleengine.market.ranked_sets:RankedSets.actions: ''
  ruleengine.market.ranked_sets:RankedSets.any: among
  ruleengine.market.ranked_sets:RankedSets.beyond_range: ''
  ruleengine.market.ranked_sets:RankedSets.cheapest: amount among
  ruleengine.market.ranked_sets:RankedSets.dearer_than: others
  ruleengine.market.ranked_sets:RankedSets.dearest: amount among
  ruleengine.market.ranked_sets:RankedSets.ever_unpriced: ''
  ruleengine.market.ranked_sets:RankedSets.exclude: share tag
  ruleengine.market.ranked_sets:RankedSets.exclusions: ''
  ruleengine.market.ranked_sets:RankedSets.frame: ''
  ruleengine.market.ranked_sets:RankedSets.has_price: ''
  ruleengine.market.ranked_sets:RankedSets.having: status
  ruleengine.market.ranked_sets:RankedSets.is_buy: ''
  ruleengine.market.ranked_sets:RankedSets.known: ''
  ruleengine.market.ranked_sets:RankedSets.known_only: where
  ruleengine.market.ranked_sets:RankedSets.left: among
  ruleengine.market.ranked_sets:RankedSets.loss_multiplier: ''
  ruleengine.market.ranked_sets:RankedSets.mark: which status
  ruleengine.market.ranked_sets:RankedSets.mean_price: weight
  ruleengine.market.ranked_sets:RankedSets.net_volume: ''
  ruleengine.market.ranked_sets:RankedSets.of: actions periods known
  ruleengine.market.ranked_sets:RankedSets.overlap: among
  ruleengine.market.ranked_sets:RankedSets.period: ''
  ruleengine.market.ranked_sets:RankedSets.periods: ''
  ruleengine.market.ranked_sets:RankedSets.price: ''
  ruleengine.market.ranked_sets:RankedSets.pro_rata: amount among
  ruleengine.market.ranked_sets:RankedSets.rank: ''
  ruleengine.market.ranked_sets:RankedSets.reprice: which price
  ruleengine.market.ranked_sets:RankedSets.row: ''
  ruleengine.market.ranked_sets:RankedSets.set: ''
  ruleengine.market.ranked_sets:RankedSets.signed_volume: ''
  ruleengine.market.ranked_sets:RankedSets.status: ''
  ruleengine.market.ranked_sets:RankedSets.tagged: '*status'
  ruleengine.market.ranked_sets:RankedSets.totals: among
  ruleengine.market.ranked_sets:RankedSets.unpriced: ''
  ruleengine.market.ranked_sets:RankedSets.volume: ''
  ruleengine.market.ranked_sets:RankedSets.weighted: loss_multiplier
  ruleengine.market.ranked_sets:RankedSets.where: condition
  ruleengine.market.periods:MAX_DAYS: ''
  ruleengine.market.periods:CONTEXT: ''
  ruleengine.market.periods:Periods: half_hours from_stack
  ruleengine.market.periods:Periods.among: where
  ruleengine.market.periods:Periods.at: term
  ruleengine.market.periods:Periods.constant: name value dtype
  ruleengine.market.periods:Periods.day_number: ''
  ruleengine.market.periods:Periods.day_starts: ''
  ruleengine.market.periods:Periods.days: ''
  ruleengine.market.periods:Periods.from_stack: ''
  ruleengine.market.periods:Periods.half_hour: ''
  ruleengine.market.periods:Periods.half_hours: ''
  ruleengine.market.periods:Periods.having: rows
  ruleengine.market.periods:Periods.labels: ''
  ruleengine.market.periods:Periods.on_or_after: day
  ruleengine.market.periods:Periods.on_or_before: day
  ruleengine.market.periods:Periods.position: rows
  ruleengine.market.periods:Periods.term: table column default
  ruleengine.market.periods:Periods.whole_days: where
  ruleengine.market.periods:Periods.within: table
  ruleengine.market.earlier:Earlier: records
  ruleengine.market.earlier:Earlier.carry: name half_hours notes used
  ruleengine.market.earlier:Earlier.records: ''
  ruleengine.market.earlier:Earlier.values: name half_hours
  ruleengine.market.earlier:before_contingency: start
  ruleengine.market.earlier:before_contingencies: contingency_periods periods
  ruleengine.market.coverage:Coverage.speaks_for: table
  ruleengine.market.coverage:Coverage.rely_on: table notes where
flags:
  price: --rules --actions --term --table --format -o --output --set --as-of --from --start --end
    --strict --month-first --day-first --decimal-mark --no-cache --jobs --cluster --batch-days
  reconcile: --rules --format -o --output --set --as-of --from --start --end --strict --month-first
    --day-first --decimal-mark --no-cache --jobs --cluster --batch-days
  settle: --rules --detail --party --whole-market --previous --format -o --output --set --as-of
    --from --start --end --strict --month-first --day-first --decimal-mark --no-cache --jobs --cluster
    --batch-days
  compare: --rules --sweep --by-change --party --whole-market --format -o --output --set --as-of
    --from --start --end --strict --month-first --day-first --decimal-mark --no-cache --jobs --cluster
    --batch-days
  explain: --date --period --rules --format -o --output --set --as-of --from --start --end --strict
    --month-first --day-first --decimal-mark --no-cache --jobs --cluster --batch-days
  versions: --format -o --output
  show: --set
  steps: ''
  graph: --section --format -o --output
  diff: --format -o --output
  check: ''
  new: --extends
  serve: --rules --draft --port --no-browser --from --month-first --day-first --decimal-mark --no-cache
  test: --rules --junit --coverage --mutate --jobs --inputs --record --set --as-of --from --start
    --end --party --month-first --day-first --decimal-mark --no-cache
  distinguish: -o --output --examples --seed
  example: --seed --date
  fetch: --raw --refresh --base-url
  inspect: --rules --format -o --output --month-first --day-first --decimal-mark --no-cache
options: as_of settings source start end strict jobs cluster batch_days progress cache party whole_market
steps:
  acceptance_levels: ''
  accepted_volumes: ''
  account_imbalances: ''
  add_adjustment_actions: ''
  add_asset_volumes: ''
  add_demand_control_actions: limit
  add_deviation_volumes: ''
  add_netted_adjustments: itemised_rules
  add_rr_actions: ''
  allocate_interconnector_error: ''
  apply_loss_multipliers: ''
  apply_replacement_price: volume
  assign_accounts: ''
  average_prices: ''
  balancing_services_volumes: demand_control non_bm_services
  baseline_volumes: ''
  bid_offer_cashflows: secondary_units
  blend_default_prices: minimum_volume
  bm_unit_cashflows: ''
  calculate_loss_multipliers: alpha loss_factors interconnectors_bear_losses
  classify: ''
  collect_loss_multipliers: ''
  compensation_cashflows: ''
  compensation_reference_price: ''
  compensation_volumes: direct
  compute: name formula per
  contingency_price: ''
  credited_energy: primary_units_only
  daily_statements: ''
  default_prices: ''
  deviation_volumes: ''
  drop_levels_overtaken_by_rr: test
  exclude_actions: where
  exclude_gas_emergency_bids: ''
  final_demand: ''
  find_raw_periods: ''
  flag_actions: where status
  flag_cadl: spare_stor
  flag_emergency: spare_stor
  flag_late_acceptances: notice
  flag_short_acceptances: limit related_periods measure
  flag_short_deviations: limit
  flag_small_acceptances: limit
  flag_system_operator: spare_stor
  fund_compensation: ''
  ignore_so_flags: ''
  imbalance_cashflows: virtual_accounts
  information_imbalance: price
  judge_extent: ''
  leave_out_inputs: kinds
  list_accepted_actions: ''
  list_system_actions: leave_out
  look_back_for_market_price: liquidity_threshold
  main_and_reverse_prices: ''
  main_price: ''
  market_price: liquidity_threshold
  market_price_with_premium: premium
  meter_units: secondary_units
  net_adjustments_by_class: energy_only
  net_imbalance_volume: ''
  non_delivery: ''
  order_acceptances: replacement_reserve
  party_charges: ''
  pass_secondary_deliveries: own_assets
  period_fpn: ''
  price_adjusters: applies
  price_demand_control: price
  price_each_side: ''
  price_sbr_actions: price applies
  price_stor_actions: value_of_lost_load
  price_winter_contingency: price applies until
  rank_actions: ''
  report_gas_emergency_bids: ''
  report_priced_volumes: ''
  report_tagged_adjustments: ''
  report_tagged_volumes: before_par
  reprice_actions: where price
  reserve_scarcity_price: value_of_lost_load
  residual_cashflow: subtract_rr
  rr_cashflows: pay_as_bid
  rr_deviation_cashflows: deviation_price
  share_residual_cashflow: interconnectors
  single_price: ''
  system_operator_cashflow: ''
  system_totals: ''
  tag_arbitrage: adjustments
  tag_de_minimis: threshold adjustments spare_stor
  tag_niv: flagged first
  tag_par: volume
  tag_trades: reserve_level
  take_given_totals: ''
  unprice_emergency_acceptances: ''
  unprice_short_acceptances: scope
  without_replacement_reserve: ''
versions:
  NETA:
    adds: raw_periods=find_raw_periods order=order_acceptances levels=acceptance_levels accepted=accepted_volumes
      accepted_actions=list_accepted_actions adjustment_actions=add_adjustment_actions later_inputs=leave_out_inputs
      extent=judge_extent metered=meter_units interconnector_error=allocate_interconnector_error
      losses=calculate_loss_multipliers known_losses=collect_loss_multipliers actions=list_system_actions
      netted_adjustments=add_netted_adjustments net_adjustments=net_adjustments_by_class rank=rank_actions
      so_flags=ignore_so_flags arbitrage=tag_arbitrage trade=tag_trades loss_weights=apply_loss_multipliers
      average=average_prices adjusters=price_adjusters prices=price_each_side default_prices=default_prices
      defaults=blend_default_prices contingency=contingency_price priced_volumes=report_priced_volumes
      pair_cashflows=bid_offer_cashflows unit_cashflows=bm_unit_cashflows rr_cashflows=without_replacement_reserve
      period_fpn=period_fpn services=balancing_services_volumes information=information_imbalance
      non_delivery=non_delivery accounts=assign_accounts credited_energy=credited_energy imbalances=account_imbalances
      imbalance_cashflows=imbalance_cashflows totals=system_totals system_operator=system_operator_cashflow
      residual=residual_cashflow given_totals=take_given_totals residual_shares=share_residual_cashflow
      parties=party_charges statements=daily_statements $BRL $ADJUSTERS_APPLY $ALPHA $IIP stack
      account_imbalances raw_periods acceptance_list acceptance_segments acceptance_levels accepted_volumes
      extent whole_market metered_units known_multipliers actions known_periods ranked_sets average_buy_price
      average_sell_price priced_buy_volume priced_sell_volume buy_price_adjustment sell_price_adjustment
      system_buy_price system_sell_price default_buy_price default_sell_price pairs_known price_derivation_code
      pair_volumes TQAO TQUAO TQPAO TQAB TQUAB TQPAB TAQ TCQ pair_cashflows unit_periods rr_products
      credited_energy imbalance_by_account TQEI TCBM TCRR TCND TCII TQAS TCEI CSO TRC account_periods
      party_periods money_imbalance statements
  P10:
    extends: NETA
    adds: de_minimis=tag_de_minimis $DMAT
  P18B:
    extends: P10
  P18A:
    extends: P10
    adds: duration=flag_short_acceptances cadl=unprice_short_acceptances $CADL $RELATED_PERIODS
  P15:
    extends: P18A
    adds: late=flag_late_acceptances $NOTICE
    drops: duration=flag_short_acceptances
  P18A-CID0:
    extends: P18A
  P18A-CID3:
    extends: P18A
    adds: deviation=flag_short_deviations
    drops: duration=flag_short_acceptances
  P18A-i:
    extends: P18A
  P18A-ii:
    extends: P18A
    adds: small=flag_small_acceptances $SMALL_VOLUME
    drops: duration=flag_short_acceptances
  P12:
    extends: P18A
  P78:
    extends: P12
    adds: imbalance=net_imbalance_volume niv=tag_niv market=market_price main_price=main_price
      prices=main_and_reverse_prices tagged_adjustments=report_tagged_adjustments $LIQUIDITY_THRESHOLD
      net_imbalance_volume market_price market_volume main_price main_volume TTQUAO TSBVA NTEBVA
      NUEBVA PTEBVA UEBVA UEBCA TTQUAB TSSVA NTESVA NUESVA PTESVA UESVA UESCA
    drops: trade=tag_trades prices=price_each_side default_prices=default_prices defaults=blend_default_prices
      default_buy_price default_sell_price pairs_known
  P136-idea:
    extends: P78
    adds: marginal=compute
  P172:
    extends: P78
    adds: emergency=unprice_emergency_acceptances
  P194:
    extends: P172
    adds: par=tag_par $PAR
  P205:
    extends: P194
  P212:
    extends: P205
    adds: look_back=look_back_for_market_price prices=market_price_with_premium $PHI
    drops: duration=flag_short_acceptances net_adjustments=net_adjustments_by_class cadl=unprice_short_acceptances
      so_flags=ignore_so_flags emergency=unprice_emergency_acceptances de_minimis=tag_de_minimis
      arbitrage=tag_arbitrage niv=tag_niv par=tag_par loss_weights=apply_loss_multipliers average=average_prices
      adjusters=price_adjusters main_price=main_price prices=main_and_reverse_prices priced_volumes=report_priced_volumes
      tagged_adjustments=report_tagged_adjustments average_buy_price average_sell_price priced_buy_volume
      priced_sell_volume buy_price_adjustment sell_price_adjustment main_price main_volume pair_volumes
      TQAO TQUAO TQPAO TQAB TQUAB TQPAB TAQ TCQ TTQUAO TSBVA NTEBVA NUEBVA PTEBVA UEBVA UEBCA
      TTQUAB TSSVA NTESVA NUESVA PTESVA UESVA UESCA
  P217:
    extends: P205
    adds: cadl=flag_cadl so_flags=flag_system_operator emergency=flag_emergency classify=classify
      replacement=apply_replacement_price tagged_volumes=report_tagged_volumes $RPAR $FLAGGED_ORDER
      $REPORT_BEFORE_PAR replacement_price qualifying_actions adjustment_volumes TQATO TQARO TQAOPO
      TQATB TQARB TQAOPB TQBSAB TQBSATB TQBSARB TQBSAOPB TQBSAS TQBSATS TQBSARS TQBSAOPS TQSB
      TQSTB TQSRB TQSOPB TQSS TQSTS TQSRS TQSOPS
    drops: net_adjustments=net_adjustments_by_class cadl=unprice_short_acceptances so_flags=ignore_so_flags
      emergency=unprice_emergency_acceptances priced_volumes=report_priced_volumes tagged_adjustments=report_tagged_adjustments
      TQUAO TQPAO TQUAB TQPAB TAQ TCQ TTQUAO TSBVA NTEBVA NUEBVA PTEBVA UEBVA UEBCA TTQUAB TSSVA
      NTESVA NUESVA PTESVA UESVA UESCA
  P217A:
    extends: P217
  one-energy-account:
    extends: P217A
    adds: net_accounts=compute
  P278:
    extends: P217A
  P285:
    extends: P278
  P305:
    extends: P285
    adds: demand_control=add_demand_control_actions scarcity=reserve_scarcity_price stor=price_stor_actions
      demand_control_price=price_demand_control sbr=price_sbr_actions prices=single_price $VoLL
      $SBR_APPLIES $SPARE_STOR reserve_scarcity_price
    drops: prices=main_and_reverse_prices
  P350:
    extends: P305
  P344:
    extends: P305
    adds: rr_overlap=drop_levels_overtaken_by_rr rr_actions=add_rr_actions rr_cashflows=rr_cashflows
      rr_deviations=rr_deviation_cashflows secondary=pass_secondary_deliveries $BEDP supplier_deliveries
    drops: later_inputs=leave_out_inputs rr_cashflows=without_replacement_reserve
  P344-enacted:
    extends: P344
  P354:
    extends: P344-enacted
  P447:
    extends: P354
    adds: winter_contingency=price_winter_contingency gas_payments=report_gas_emergency_bids $WINTER_CONTINGENCY_PRICE
      $WINTER_CONTINGENCY_APPLIES QNGSIA TNGSB
  P376:
    extends: P447
    adds: baselines=baseline_volumes
  P467:
    extends: P376
    adds: gas_emergency=exclude_gas_emergency_bids unranked_bids
  cap-and-floor:
    extends: P467
    adds: limit_sell_price=compute limit_buy_price=compute $CAP $FLOOR
  no-arbitrage:
    extends: P467
    drops: arbitrage=tag_arbitrage
  par-share-of-niv:
    extends: P467
    adds: par_volume=compute $PAR_SHARE par_volume
  P415:
    extends: P467
    adds: deviations=deviation_volumes compensation_volumes=compensation_volumes compensation_price=compensation_reference_price
      compensation=compensation_cashflows final_demand=final_demand account_deviations=add_deviation_volumes
      compensation_shares=fund_compensation SCRP QCV
  P444:
    extends: P415
  P483:
    extends: P444
    adds: asset_volumes=add_asset_volumes
  P201-idea:
    extends: P483
    adds: tolerance=compute $BAND
  P443-idea:
    extends: P483
    adds: cap_trades=reprice_actions
  P462-idea:
    extends: P483
    adds: add_subsidy=reprice_actions
  day-mean-breaker:
    extends: P483
    adds: breaker=compute same_price=compute $WINDOW $TRIGGER $CAP
  niv-scarcity-adder:
    extends: P483
    adds: adder=compute $THRESHOLD $SLOPE
  par-from-a-date:
    extends: P483
  two-prices-if-both-ways:
    extends: P483
    adds: both_ways=compute reverse_sell_price=compute reverse_buy_price=compute both_ways
  wind-left-out:
    extends: P483
    adds: no_wind=exclude_actions
tables:
  stack: half_hour id acceptance_id bid_offer_pair_id volume original_price cadl_flag so_flag
    stor_provider_flag emergency_flag sbr_flag gas_emergency_flag reserve_scarcity_price transmission_loss_multiplier
    action_type dmat_adjusted_volume arbitrage_adjusted_volume niv_adjusted_volume par_adjusted_volume
    final_price
  market_index: half_hour data_provider price volume
  liquidity_thresholds: half_hour data_provider liquidity_threshold
  net_adjustments: half_hour buy_price_price_adjustment sell_price_price_adjustment net_buy_price_cost_adjustment_energy
    net_buy_price_volume_adjustment_energy net_buy_price_volume_adjustment_system net_sell_price_cost_adjustment_energy
    net_sell_price_volume_adjustment_energy net_sell_price_volume_adjustment_system
  loss_multipliers: half_hour bm_unit transmission_loss_multiplier
  zonal_loss_multipliers: half_hour zone off_taking delivering
  loss_of_load: half_hour publish_time loss_of_load_probability
  stor_windows: stor_window time_from time_to
  winter_contingency_units: winter_contingency_unit effective_from effective_to
  contingency_periods: half_hour contingency_start panel_price
  excluded_periods: half_hour exclusion_reason
  earlier_prices: half_hour earlier_buy_price earlier_sell_price
  physical_notifications: bm_unit time_from level_from time_to level_to
  bid_offer_data: bm_unit pair_id time_from level_from time_to level_to bid offer
  acceptances: bm_unit acceptance_number acceptance_time time_from level_from time_to level_to
    so_flag stor_flag deemed_bo_flag rr_flag rr_instruction_flag rr_schedule_flag emergency_flag
    sbr_flag gas_emergency_flag publish_time
  adjustments: half_hour id cost volume so_flag stor_flag party_id asset_id service
  demand_control: demand_control_id instruction_sequence affected_dso time_from time_to volume
    volume_to system_management_action_flag
  rr_activations: bm_unit time_from activated_quantity activation_price pay_as_bid_price
  rr_need_met: time_from need_met activation_price
  rr_interconnector_schedules: interconnector_id time_from scheduled_quantity
  units: bm_unit lead_party_id bm_unit_type production_or_consumption_flag trading_unit base_trading_unit_flag
    gsp_group_id interconnector_id error_administrator_flag transmission_loss_factor effective_from
    effective_to fuel_type baselined_flag trading_secondary_flag guessed_status_flag
  parties: party_id role
  metered_volumes: half_hour bm_unit metered_volume
  demand_volumes: half_hour bm_unit demand_volume
  interconnector_volumes: half_hour interconnector_id interconnector_metered_volume suspended_flag
  service_volumes: half_hour bm_unit applicable_balancing_services_volume allocated_demand_disconnection_volume
    demand_disconnection_volume non_bm_services_volume
  secondary_deliveries: half_hour secondary_bm_unit supplier_bm_unit delivered_volume
  expected_volumes: half_hour bm_unit settlement_expected_volume
  wholesale_activity: half_hour bm_unit wholesale_activity_flag
  gross_demand: half_hour bm_unit gross_demand_volume non_final_demand_volume
  compensation_prices: effective_from effective_to compensation_reference_price
  asset_volumes: half_hour bm_unit asset_metered_volume asset_delivered_volume
  contracts: half_hour party_id account contract_volume
  reallocations: half_hour bm_unit subsidiary_party_id percentage fixed_volume
  account_imbalances: half_hour party_id account imbalance_volume
  supplier_volumes: half_hour bm_unit supplier_delivered_volume supplier_compensation_volume
  supplier_shares: half_hour bm_unit supplier_share estimate_flag
  notified_volumes: half_hour bm_unit period_fpn
  trading_unit_volumes: half_hour trading_unit trading_unit_volume
  system_totals: half_hour residual_denominator total_residual_cashflow total_imbalance_volume
    total_long_volume total_compensation_volume total_final_demand total_operator_cashflow
  published_prices: half_hour system_buy_price system_sell_price net_imbalance_volume price_derivation_code
    replacement_price repricing_flag total_accepted_offer_volume total_accepted_bid_volume total_adjustment_buy_volume
    total_adjustment_sell_volume total_system_tagged_accepted_offer_volume total_system_tagged_accepted_bid_volume
    total_system_tagged_adjustment_buy_volume total_system_tagged_adjustment_sell_volume buy_price_adjustment
    sell_price_adjustment
  published_pair_volumes: half_hour bm_unit bid_offer_pair_id offer_volume tagged_offer_volume
    repriced_offer_volume originally_priced_offer_volume bid_volume tagged_bid_volume repriced_bid_volume
    originally_priced_bid_volume
  published_cashflows: half_hour bm_unit bid_offer_pair_id offer_cashflow bid_cashflow
  settled_volumes: half_hour settled_volume settled_cost settled_rr_volume
  reported_pairs: half_hour bm_unit bid_offer_pair_id side reported_volume reported_price reported_cashflow
  reported_units: half_hour bm_unit reported_trading_unit_volume reported_transmission_loss_multiplier
    reported_balancing_services_volume reported_expected_metered_volume reported_information_imbalance_volume
    reported_information_imbalance_charge reported_non_delivered_offer_volume reported_non_delivered_bid_volume
    reported_non_delivery_charge reported_deviation_volume reported_wholesale_proportion reported_supplier_compensation_volume
    reported_compensation_volume reported_direct_compensation_volume reported_supplier_compensation_cashflow
    reported_direct_compensation_cashflow
  reported_credits: half_hour bm_unit party_id reported_credited_energy_volume
  reported_accounts: half_hour party_id account reported_imbalance_volume reported_credited_energy_volume
    reported_balancing_services_volume reported_deviation_volume reported_energy_imbalance_cashflow
    reported_residual_proportion reported_residual_settlement_cashflow reported_compensation_proportion
    reported_compensation_volume reported_virtual_lead_party_compensation_cashflow
  reported_totals: half_hour party_id reported_system_buy_price reported_system_sell_price reported_bm_unit_cashflow
    reported_information_imbalance_charge reported_imbalance_volume reported_applicable_balancing_services_volume
    reported_energy_imbalance_cashflow reported_non_delivery_charge reported_system_operator_cashflow
    reported_residual_cashflow reported_compensation_volume
  reported_charges: half_hour party_id reported_bm_unit_cashflow reported_non_delivery_charge
    reported_energy_imbalance_cashflow reported_information_imbalance_charge reported_residual_settlement_cashflow
    reported_rr_cashflow reported_rr_instruction_deviation_cashflow reported_virtual_lead_party_compensation_cashflow
    reported_supplier_compensation_cashflow reported_direct_compensation_cashflow
  reported_statements: half_hour party_id reported_system_operator_cashflow reported_bm_unit_cashflow
    reported_non_delivery_charge reported_energy_imbalance_cashflow reported_information_imbalance_charge
    reported_residual_settlement_cashflow reported_rr_cashflow reported_rr_instruction_deviation_cashflow
    reported_virtual_lead_party_compensation_cashflow reported_supplier_compensation_cashflow
    reported_direct_compensation_cashflow
results:
  actions: settlement_date settlement_period rules side id acceptance_id bid_offer_pair_id action_type
    cadl_flag so_flag stor_action original_price price volume volume_after_de_minimis volume_after_arbitrage
    volume_after_niv volume_after_par status final_volume final_price loss_multiplier
  calculate.TQAO: settlement_date settlement_period TQAO
  calculate.notes: settlement_date settlement_period notes
  calculate.pair_volumes: settlement_date settlement_period bm_unit bid_offer_pair_id offer_volume
    tagged_offer_volume repriced_offer_volume originally_priced_offer_volume bid_volume tagged_bid_volume
    repriced_bid_volume originally_priced_bid_volume
  case_coverage.tables().citations: paragraph step cases
  check_baseline.tables().charge_moves: day party charge before after cause
  check_baseline.tables().moves: settlement_date settlement_period kind changed result
  compare by change.changes: change about could_act skipped
  compare by change.contributions: settlement_date settlement_period change buy_contribution sell_contribution
  compare by change.money: change party contribution
  compare by change.notes: change note periods
  compare by change.summary: system change periods changed mean_buy_contribution mean_sell_contribution
  compare by change.systems: settlement_date settlement_period system
  compare by change.tables().contribution_money: change party contribution
  compare by change.tables().contribution_notes: change note periods
  compare by change.tables().contribution_summary: system change periods changed mean_buy_contribution
    mean_sell_contribution about could_act skipped
  compare by change.tables().contributions: settlement_date settlement_period change buy_contribution
    sell_contribution
  compare.changes: variant periods changed mean_buy_difference mean_sell_difference largest_rise
    largest_fall
  compare.comparable: settlement_date settlement_period start_time rules system_buy_price system_sell_price
    net_imbalance_volume market_price replacement_price price_derivation_code notes system_buy_price_difference
    system_sell_price_difference changed first_divergence system comparable variant
  compare.divergences: variant step periods
  compare.largest_moves: variant settlement_date settlement_period system system_buy_price system_sell_price
    system_buy_price_difference system_sell_price_difference first_divergence
  compare.money: variant party bm_unit_cashflow non_delivery_charge energy_imbalance_cashflow
    information_imbalance_charge residual_settlement_cashflow rr_cashflow rr_instruction_deviation_cashflow
    system_operator_cashflow net difference virtual_lead_party_compensation_cashflow supplier_compensation_cashflow
    direct_compensation_cashflow
  compare.notes: variant note periods
  compare.prices: settlement_date settlement_period start_time rules system_buy_price system_sell_price
    net_imbalance_volume market_price replacement_price price_derivation_code notes system_buy_price_difference
    system_sell_price_difference changed first_divergence system comparable variant
  compare.summary: system price variant periods mean std min p5 p25 p50 p75 p95 max
  compare.tables().changes: variant periods changed mean_buy_difference mean_sell_difference largest_rise
    largest_fall
  compare.tables().divergences: variant step periods
  compare.tables().largest_moves: variant settlement_date settlement_period system system_buy_price
    system_sell_price system_buy_price_difference system_sell_price_difference first_divergence
  compare.tables().money: variant party bm_unit_cashflow non_delivery_charge energy_imbalance_cashflow
    information_imbalance_charge residual_settlement_cashflow rr_cashflow rr_instruction_deviation_cashflow
    system_operator_cashflow net difference virtual_lead_party_compensation_cashflow supplier_compensation_cashflow
    direct_compensation_cashflow
  compare.tables().notes: variant note periods
  compare.tables().prices: settlement_date settlement_period start_time rules system_buy_price
    system_sell_price net_imbalance_volume market_price replacement_price price_derivation_code
    notes system_buy_price_difference system_sell_price_difference changed first_divergence system
    comparable variant
  compare.tables().summary: system price variant periods mean std min p5 p25 p50 p75 p95 max
  diff.tables().differences: kind section name old new old_ref new_ref
  distinguish.tables().inputs: table row
  distinguish.tables().prices: rules system_buy_price system_sell_price
  explain.tables().actions: settlement_date settlement_period rules side id acceptance_id bid_offer_pair_id
    action_type cadl_flag so_flag stor_action original_price price volume volume_after_de_minimis
    volume_after_arbitrage volume_after_niv volume_after_par status final_volume final_price loss_multiplier
  explain.tables().arithmetic: rules working
  explain.tables().averages: rules average id acceptance_id bid_offer_pair_id volume loss_multiplier
    weighted_volume price cost
  explain.tables().prices: settlement_date settlement_period start_time rules system_buy_price
    system_sell_price net_imbalance_volume market_price replacement_price price_derivation_code
    notes
  explain.tables().steps: rules step paragraph options effect about
  explain.walks.0.actions: settlement_date settlement_period rules side id acceptance_id bid_offer_pair_id
    action_type cadl_flag so_flag stor_action original_price price volume volume_after_de_minimis
    volume_after_arbitrage volume_after_niv volume_after_par status final_volume final_price loss_multiplier
  explain.walks.0.averages.0.rows: id acceptance_id bid_offer_pair_id volume loss_multiplier weighted_volume
    price cost
  inspect.computable: job needs periods first_date first_period last_date last_period
  inspect.coverage: table periods missing first_date first_period last_date last_period
  inspect.doubts: table doubt periods first_date first_period last_date last_period
  inspect.files: file table passed_over rows unread_columns first_date first_period last_date
    last_period
  inspect.gaps: table periods first_date first_period last_date last_period
  inspect.silences: table given taken_as periods first_date first_period last_date last_period
  inspect.tables().computable: job needs periods first_date first_period last_date last_period
  inspect.tables().coverage: table periods missing first_date first_period last_date last_period
  inspect.tables().doubts: table doubt periods first_date first_period last_date last_period
  inspect.tables().files: file table passed_over rows unread_columns first_date first_period last_date
    last_period
  inspect.tables().gaps: table periods first_date first_period last_date last_period
  inspect.tables().silences: table given taken_as periods first_date first_period last_date last_period
  load.half_stacks: half_hour
  load.tables.0.empty: half_hour id acceptance_id bid_offer_pair_id volume original_price cadl_flag
    so_flag stor_provider_flag emergency_flag sbr_flag gas_emergency_flag reserve_scarcity_price
    transmission_loss_multiplier action_type dmat_adjusted_volume arbitrage_adjusted_volume niv_adjusted_volume
    par_adjusted_volume final_price
  mutate.tables().changes: change outcome case_or_reason
  price: settlement_date settlement_period start_time rules system_buy_price system_sell_price
    net_imbalance_volume market_price replacement_price price_derivation_code notes
  reconcile.charge_checks: step what compared agree largest_error
  reconcile.checks: step what compared agree largest_error
  reconcile.differences: settlement_date settlement_period step item ours published error
  reconcile.periods: settlement_date settlement_period start_time rules system_buy_price system_sell_price
    net_imbalance_volume market_price replacement_price price_derivation_code published_system_buy_price
    published_system_sell_price published_net_imbalance_volume published_price_derivation_code
    price_error matched first_difference notes
  reconcile.statements: settlement_date party ours published error agrees
  reconcile.tables().checks: step what compared agree largest_error
  reconcile.tables().differences: settlement_date settlement_period step item ours published error
  reconcile.tables().periods: settlement_date settlement_period start_time rules system_buy_price
    system_sell_price net_imbalance_volume market_price replacement_price price_derivation_code
    published_system_buy_price published_system_sell_price published_net_imbalance_volume published_price_derivation_code
    price_error matched first_difference notes
  run_cases.tables().verdicts: status case rules mismatches
  settle account: settlement_date settlement_period party_id account credited_energy_volume balancing_services_volume
    contract_volume imbalance_volume energy_imbalance_cashflow residual_proportion residual_settlement_cashflow
    rules notes cashed_out
  settle day: settlement_date party bm_unit_cashflow non_delivery_charge energy_imbalance_cashflow
    information_imbalance_charge residual_settlement_cashflow rr_cashflow rr_instruction_deviation_cashflow
    system_operator_cashflow net rules notes virtual_lead_party_compensation_cashflow supplier_compensation_cashflow
    direct_compensation_cashflow
  settle pair: settlement_date settlement_period bm_unit bid_offer_pair_id side price volume transmission_loss_multiplier
    cashflow rules notes
  settle period: settlement_date settlement_period party bm_unit_cashflow non_delivery_charge
    energy_imbalance_cashflow information_imbalance_charge residual_settlement_cashflow rr_cashflow
    rr_instruction_deviation_cashflow system_operator_cashflow net rules notes virtual_lead_party_compensation_cashflow
    supplier_compensation_cashflow direct_compensation_cashflow
  settle unit: settlement_date settlement_period bm_unit bm_unit_type production_or_consumption_flag
    trading_unit base_trading_unit_flag gsp_group_id interconnector_id error_administrator_flag
    transmission_loss_factor metered_volume delivering transmission_loss_multiplier offer_volume
    bid_volume bm_unit_cashflow rr_cashflow deemed_offer_volume deemed_bid_volume rr_offer_volume
    rr_bid_volume offer_deviation bid_deviation rr_instruction_deviation_cashflow period_fpn applicable_balancing_services_volume
    disconnection_volume balancing_services_volume secondary_non_delivered_volume supplier_delivered_volume
    expected_metered_volume information_imbalance_volume information_imbalance_charge non_delivered_offer_volume
    non_delivered_bid_volume non_delivery_charge party_id account rules notes fuel_type baselined_flag
    trading_secondary_flag guessed_status_flag passing_volume supplier_share
attributes:
  case_coverage: citations failures figures gaps headline ok tables version
  case_coverage.citations.0: cases paragraph step
  check: dag facts for_needs listed nodes parameters pending provided sources version warnings
  check.for_needs.0: name step
  check.nodes.0: constants derived entry is_aside parameters provides repeats sources step
  check.nodes.0.step: about if_skipped looks name needs options parameters provides reads summary
  check.version: applies caveats document id label lineage omitted parameters parent settings
    start status steps tables title
  check.version.applies: first last
  check.version.document: at data path places reserved shipped
  check.version.parameters.0: changes displaced unconfirmed unit values
  check.version.parameters.0.values.0: place ref start value
  check_baseline: charge_moves data_changes engines figures files headline moves ok path periods
    rule_changes rules statements tables
  check_baseline.charge_moves.0: after before cause charge day party
  check_baseline.moves.0: after before cause how kind when
  compare by change: caution figures headline joined single study tables unmeasured
  compare: breakdown caveats choices contributions figures findings headline imbalances notices
    single_price study tables variants
  compare.choices.0: as_of candidates label settings tables unused_sections version warnings
  compare.study: choices defined_names half_hours inputs options survey
  compare.study.survey: feed_ends given_empty half_hours half_stacks reported_only silent_providers
  compare.study.survey.feed_ends: are_live ends starts
  diff: changes figures headline lines new old tables
  diff.changes.0: kind name new new_ref old old_ref section
  distinguish: days differing_steps example figures headline tables tried versions
  distinguish.differing_steps.0: id option_places options place ref section unconfirmed use yields
  distinguish.differing_steps.0.place: column line source written
  distinguish.example: inputs nets prices when
  distinguish.example.when: columns day half_hour period
  explain: breakdown cause contributions figures headline notices settlement_date settlement_period
    study tables walks
  explain.walks.0: arithmetic averages finding idle_steps label notes remarks result steps title
    working
  explain.walks.0.averages.0: title working
  explain.walks.0.steps.0: about actions effects id options ref title
  inspect: conflicts figures headline notes paths tables
  list_versions.0: extends id start status title
  load: changed_file contents files given may_cache notes sources tables
  load.contents.0: file first last passed_over rows table unread_columns
  load.tables.0: about by_name columns faults history if_silent implied_by key margin name public_flags
    results schema silence stand_in timing
  load.tables.0.by_name.0: about blank_is_false bounds choices default kind name presence result
  load.tables.0.implied_by.0: by evidence in_full matched_by slack text
  mutate: failures figures headline noticed ok recorded tables unnoticed version
  mutate.unnoticed.0: change steps version
  reconcile: compared figures headline matched ok spread study tables unchecked
  run_cases: draft figures headline inapplicable ok tables verdicts
  run_cases.verdicts.0: case mismatches status steps variation version
  run_cases.verdicts.0.case: name place variations
  run_cases.verdicts.0.mismatches.0: actual expected place step subject
  run_cases.verdicts.0.variation: absent_notes days expectations inputs note_place notes options
    paragraphs place row_places settings source tolerance versions when
  run_cases.verdicts.0.variation.expectations.0: exactly name place rows
methods:
  case_coverage.save: path
  check.doubts: node day
  check.is_input: source supplied
  check.nodes.0.step.can_do_without: need
  check.nodes.0.step.function: coverage periods notes
  check.nodes.0.step.originates: name
  check.options: node day
  check.plan: targets supplied
  check.version.era: day
  check.version.parameters.0.backdated: day
  check.version.parameters.0.on: day
  check.version.values_on: day
  check.version.with_settings: settings
  check_baseline.save: path
  compare by change.save: path
  compare.choices.0.choose: name as_of settings
  compare.choices.0.graph_on: day
  compare.save: path
  compare.study.aside: choices half_hours
  compare.study.keep_only: half_hours reason
  compare.study.map: work with_answers
  compare.study.of: inputs rules
  compare.study.survey.feed_ends.at: half_hours
  diff.save: path
  distinguish.as_case: folder
  distinguish.differing_steps.0.place.says: message
  distinguish.differing_steps.0.place.within: value offset
  distinguish.example.expected: index
  distinguish.example.when.of: half_hour
  distinguish.example.when.time: written
  distinguish.save: path
  explain.save: path
  inspect.save: path
  load.half_hours: table
  load.has_read: path
  load.including: tables
  load.table: name
  load.window: half_hours tables
  mutate.save: path
  reconcile.save: path
  run_cases.save: path
