# What release 0.1.0 made public. Later releases may add to it, but take nothing away.
# It was listed from that release: never regenerate it. A `*` marks a keyword-only argument.
names:
  ruleengine:InputError: ''
  ruleengine:Notice: ''
  ruleengine:RulesError: ''
  ruleengine:actions: '*rules'
  ruleengine:calculate: '*names *rules'
  ruleengine:case_coverage: '*rules'
  ruleengine:check: rules
  ruleengine:check_baseline: path *rules
  ruleengine:compare: '*rules *sweep'
  ruleengine:diff: old new
  ruleengine:distinguish: one other *examples *random_seed
  ruleengine:explain: '*date *period *rules'
  ruleengine:fetch: start end folder *raw *base_url *progress *connections *timeout *attempts *backoff
    *now
  ruleengine:inspect: '*decimal_mark *month_first *progress'
  ruleengine:list_versions: ''
  ruleengine:load: '*decimal_mark *month_first *progress'
  ruleengine:price: '*rules *terms'
  ruleengine:reconcile: '*rules'
  ruleengine:record_baseline: path *rules
  ruleengine:run_cases: '*rules'
  ruleengine:settle: '*rules *detail'
  ruleengine:write_example: folder *seed *day
  ruleengine.readers:Inputs: ''
  ruleengine.readers:Inputs.half_hours: table
  ruleengine.readers:Inputs.table: name
  ruleengine.readers:Inputs.window: half_hours tables
  ruleengine.readers:Inspection: ''
  ruleengine.readers:Inspection.computable: ''
  ruleengine.readers:Inspection.conflicts: ''
  ruleengine.readers:Inspection.coverage: ''
  ruleengine.readers:Inspection.files: ''
  ruleengine.readers:Inspection.gaps: ''
  ruleengine.readers:Inspection.notes: ''
  ruleengine.readers:Source: ''
  ruleengine.readers:inspect: '*decimal_mark *month_first *progress'
  ruleengine.readers:load: '*decimal_mark *month_first *progress'
  ruleengine.readers.fetch:BASE_URL: ''
  ruleengine.readers.fetch:FetchError: ''
  ruleengine.readers.fetch:Fetched: folder downloaded reused unavailable
  ruleengine.readers.fetch:Fetched.downloaded: ''
  ruleengine.readers.fetch:Fetched.folder: ''
  ruleengine.readers.fetch:Fetched.reused: ''
  ruleengine.readers.fetch:Fetched.unavailable: ''
  ruleengine.readers.fetch:fetch: start end folder *raw *base_url *progress *connections *timeout
    *attempts *backoff *now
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
  ruleengine.market.tables:Kind.DATE: ''
  ruleengine.market.tables:Kind.FLAG: ''
  ruleengine.market.tables:Kind.LEVEL: ''
  ruleengine.market.tables:Kind.MONEY: ''
  ruleengine.market.tables:Kind.NUMBER: ''
  ruleengine.market.tables:Kind.PRICE: ''
  ruleengine.market.tables:Kind.TEXT: ''
  ruleengine.market.tables:Kind.TIME: ''
  ruleengine.market.tables:Kind.VOLUME: ''
  ruleengine.market.tables:Kind.WHOLE: ''
  ruleengine.market.tables:Table: name about timing columns key margin history
  ruleengine.market.tables:Table.about: ''
  ruleengine.market.tables:Table.by_name: ''
  ruleengine.market.tables:Table.columns: ''
  ruleengine.market.tables:Table.empty: ''
  ruleengine.market.tables:Table.history: ''
  ruleengine.market.tables:Table.key: ''
  ruleengine.market.tables:Table.margin: ''
  ruleengine.market.tables:Table.name: ''
  ruleengine.market.tables:Table.public_flags: ''
  ruleengine.market.tables:Table.results: ''
  ruleengine.market.tables:Table.schema: ''
  ruleengine.market.tables:Table.timing: ''
  ruleengine.core.step:Level: ''
  ruleengine.core.step:Level.ASSUMPTION: ''
  ruleengine.core.step:Level.FINAL_GAP: ''
  ruleengine.core.step:Level.GAP: ''
  ruleengine.core.step:Level.REMARK: ''
  ruleengine.core.step:Note: level text where
  ruleengine.core.step:Note.level: ''
  ruleengine.core.step:Note.text: ''
  ruleengine.core.step:Note.where: ''
  ruleengine.core.step:Notes: ''
  ruleengine.core.step:Notes.assume: text where
  ruleengine.core.step:Notes.gap: text where *final
  ruleengine.core.step:Notes.matters_only: where
  ruleengine.core.step:Notes.remark: text where
  ruleengine.core.step:Notes.scope: ''
  ruleengine.core.step:Notes.written: ''
  ruleengine.core.step:Accepts: minimum above maximum computed verbatim
  ruleengine.core.step:Accepts.above: ''
  ruleengine.core.step:Accepts.computed: ''
  ruleengine.core.step:Accepts.maximum: ''
  ruleengine.core.step:Accepts.minimum: ''
  ruleengine.core.step:Accepts.verbatim: ''
  ruleengine.core.step:Option: ''
  ruleengine.core.step:Option.accepts: ''
  ruleengine.core.step:Option.default: ''
  ruleengine.core.step:Option.is_date: ''
  ruleengine.core.step:Option.required: ''
  ruleengine.core.step:Option.schema: ''
  ruleengine.core.step:Step: ''
  ruleengine.core.step:Step.about: ''
  ruleengine.core.step:Step.can_do_without: need
  ruleengine.core.step:Step.function: ''
  ruleengine.core.step:Step.if_skipped: ''
  ruleengine.core.step:Step.name: ''
  ruleengine.core.step:Step.needs: ''
  ruleengine.core.step:Step.options: ''
  ruleengine.core.step:Step.originates: name
  ruleengine.core.step:Step.parameters: ''
  ruleengine.core.step:Step.provides: ''
  ruleengine.core.step:Step.reads: ''
  ruleengine.core.step:Step.summary: ''
  ruleengine.core.step:step: '*provides *reads *if_skipped'
  ruleengine.market.ranked_sets:Status: ''
  ruleengine.market.ranked_sets:Status.FIRST_STAGE_FLAGGED: ''
  ruleengine.market.ranked_sets:Status.REPRICED: ''
  ruleengine.market.ranked_sets:Status.SECOND_STAGE_FLAGGED: ''
  ruleengine.market.ranked_sets:Status.UNFLAGGED: ''
  ruleengine.market.ranked_sets:Status.UNPRICED: ''
  ruleengine.market.ranked_sets:Exclusion: ''
  ruleengine.market.ranked_sets:Exclusion.row: ''
  ruleengine.market.ranked_sets:Exclusion.share: ''
  ruleengine.market.ranked_sets:Exclusion.status: ''
  ruleengine.market.ranked_sets:Exclusion.tag: ''
  ruleengine.market.ranked_sets:Exclusion.volume: ''
  ruleengine.market.ranked_sets:RankedSets: ''
  ruleengine.market.ranked_sets:RankedSets.actions: ''
  ruleengine.market.ranked_sets:RankedSets.any: among
  ruleengine.market.ranked_sets:RankedSets.cheapest: amount among
  ruleengine.market.ranked_sets:RankedSets.dearer_than: others
  ruleengine.market.ranked_sets:RankedSets.dearest: amount among
  ruleengine.market.ranked_sets:RankedSets.ever_unpriced: ''
  ruleengine.market.ranked_sets:RankedSets.exclude: share tag
  ruleengine.market.ranked_sets:RankedSets.exclusions: ''
  ruleengine.market.ranked_sets:RankedSets.frame: ''
  ruleengine.market.ranked_sets:RankedSets.has_price: ''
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
  ruleengine.market.ranked_sets:RankedSets.tagged: ''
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
  ruleengine.market.periods:Periods.days: ''
  ruleengine.market.periods:Periods.from_stack: ''
  ruleengine.market.periods:Periods.half_hour: ''
  ruleengine.market.periods:Periods.half_hours: ''
  ruleengine.market.periods:Periods.having: rows
  ruleengine.market.periods:Periods.labels: ''
  ruleengine.market.periods:Periods.on_or_before: day
  ruleengine.market.periods:Periods.position: rows
  ruleengine.market.periods:Periods.term: table column default
  ruleengine.market.periods:Periods.within: table
flags:
  price: --rules --actions --term --table --format -o --output --set --as-of --from --start --end
    --strict --month-first --day-first --decimal-mark --jobs --cluster --batch-days
  reconcile: --rules --format -o --output --set --as-of --from --start --end --strict --month-first
    --day-first --decimal-mark --jobs --cluster --batch-days
  settle: --rules --detail --previous --format -o --output --set --as-of --from --start --end --strict
    --month-first --day-first --decimal-mark --jobs --cluster --batch-days
  compare: --rules --sweep --format -o --output --set --as-of --from --start --end --strict --month-first
    --day-first --decimal-mark --jobs --cluster --batch-days
  explain: --date --period --rules --format -o --output --set --as-of --from --start --end --strict
    --month-first --day-first --decimal-mark --jobs --cluster --batch-days
  versions: --format -o --output
  show: --set
  steps: ''
  graph: --section --format -o --output
  diff: --format -o --output
  check: ''
  new: --extends
  test: --rules --junit --coverage --inputs --record --set --as-of --from --start --end --month-first
    --day-first --decimal-mark
  distinguish: -o --output --examples --seed
  example: --seed
  fetch: --raw --base-url
  inspect: --format -o --output --month-first --day-first --decimal-mark
steps:
  acceptance_levels: ''
  accepted_volumes: ''
  account_imbalances: ''
  add_adjustment_actions: ''
  add_demand_control_actions: limit
  add_netted_adjustments: itemised_rules
  add_rr_actions: ''
  allocate_interconnector_error: ''
  apply_loss_multipliers: ''
  apply_replacement_price: volume
  assign_accounts: ''
  average_prices: ''
  balancing_services_volumes: demand_control
  bid_offer_cashflows: secondary_units
  blend_default_prices: minimum_volume
  bm_unit_cashflows: ''
  calculate_loss_multipliers: alpha loss_factors interconnectors_bear_losses
  classify: ''
  collect_loss_multipliers: ''
  compute: name formula
  contingency_price: ''
  credited_energy: primary_units_only
  daily_statements: ''
  default_prices: ''
  drop_levels_overtaken_by_rr: test
  exclude_actions: where
  exclude_gas_emergency_bids: ''
  find_raw_periods: ''
  flag_actions: where status
  flag_cadl: spare_stor
  flag_emergency: spare_stor
  flag_late_acceptances: notice
  flag_short_acceptances: limit related_periods measure
  flag_short_deviations: limit
  flag_small_acceptances: limit
  flag_system_operator: spare_stor
  ignore_so_flags: ''
  imbalance_cashflows: virtual_accounts
  information_imbalance: price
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
  pass_secondary_deliveries: ''
  period_fpn: ''
  price_adjusters: applies
  price_demand_control: price
  price_each_side: ''
  price_sbr_actions: price applies
  price_stor_actions: value_of_lost_load
  price_winter_contingency: price until
  rank_actions: ''
  report_priced_volumes: ''
  report_tagged_adjustments: ''
  report_tagged_volumes: ''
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
  tag_niv: first
  tag_par: volume
  tag_trades: reserve_level
  unprice_emergency_acceptances: ''
  unprice_short_acceptances: scope
  without_replacement_reserve: ''
versions:
  NETA:
    adds: raw_periods=find_raw_periods order=order_acceptances levels=acceptance_levels accepted=accepted_volumes
      accepted_actions=list_accepted_actions adjustment_actions=add_adjustment_actions later_inputs=leave_out_inputs
      metered=meter_units interconnector_error=allocate_interconnector_error losses=calculate_loss_multipliers
      known_losses=collect_loss_multipliers actions=list_system_actions netted_adjustments=add_netted_adjustments
      net_adjustments=net_adjustments_by_class rank=rank_actions so_flags=ignore_so_flags arbitrage=tag_arbitrage
      trade=tag_trades loss_weights=apply_loss_multipliers average=average_prices adjusters=price_adjusters
      prices=price_each_side default_prices=default_prices defaults=blend_default_prices contingency=contingency_price
      priced_volumes=report_priced_volumes pair_cashflows=bid_offer_cashflows unit_cashflows=bm_unit_cashflows
      rr_cashflows=without_replacement_reserve period_fpn=period_fpn services=balancing_services_volumes
      information=information_imbalance non_delivery=non_delivery accounts=assign_accounts credited_energy=credited_energy
      imbalances=account_imbalances imbalance_cashflows=imbalance_cashflows totals=system_totals system_operator=system_operator_cashflow
      residual=residual_cashflow residual_shares=share_residual_cashflow parties=party_charges statements=daily_statements
      $BRL $ADJUSTERS_APPLY $ALPHA $IIP stack account_imbalances raw_periods acceptance_list acceptance_segments
      acceptance_levels accepted_volumes metered_units known_multipliers actions known_periods ranked_sets
      average_buy_price average_sell_price priced_buy_volume priced_sell_volume buy_price_adjustment
      sell_price_adjustment system_buy_price system_sell_price default_buy_price default_sell_price
      pairs_known price_derivation_code TQUAO TQUAB TQPAO TQPAB TAQ TCQ pair_cashflows unit_periods
      rr_products credited_energy imbalance_by_account TQEI TCBM TCRR TCND TCII TQAS TCEI CSO TRC
      account_periods party_periods money_imbalance statements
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
    adds: imbalance=net_imbalance_volume niv=tag_niv market=market_price main_price=main_price prices=main_and_reverse_prices
      tagged_adjustments=report_tagged_adjustments $LIQUIDITY_THRESHOLD net_imbalance_volume market_price
      market_volume main_price main_volume TTQUAO TSBVA NTEBVA NUEBVA PTEBVA UEBVA UEBCA TTQUAB TSSVA
      NTESVA NUESVA PTESVA UESVA UESCA
    drops: trade=tag_trades prices=price_each_side default_prices=default_prices defaults=blend_default_prices
      default_buy_price default_sell_price pairs_known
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
      so_flags=ignore_so_flags emergency=unprice_emergency_acceptances de_minimis=tag_de_minimis arbitrage=tag_arbitrage
      niv=tag_niv par=tag_par loss_weights=apply_loss_multipliers average=average_prices adjusters=price_adjusters
      main_price=main_price prices=main_and_reverse_prices priced_volumes=report_priced_volumes tagged_adjustments=report_tagged_adjustments
      average_buy_price average_sell_price priced_buy_volume priced_sell_volume buy_price_adjustment
      sell_price_adjustment main_price main_volume TQUAO TQUAB TQPAO TQPAB TAQ TCQ TTQUAO TSBVA NTEBVA
      NUEBVA PTEBVA UEBVA UEBCA TTQUAB TSSVA NTESVA NUESVA PTESVA UESVA UESCA
  P217:
    extends: P205
    adds: cadl=flag_cadl so_flags=flag_system_operator emergency=flag_emergency classify=classify
      replacement=apply_replacement_price tagged_volumes=report_tagged_volumes $RPAR replacement_price
      qualifying_actions pair_volumes adjustment_volumes TQAO TQATO TQARO TQAOPO TQAB TQATB TQARB
      TQAOPB TQBSAB TQBSATB TQBSARB TQBSAOPB TQBSAS TQBSATS TQBSARS TQBSAOPS TQSB TQSTB TQSRB TQSOPB
      TQSS TQSTS TQSRS TQSOPS
    drops: net_adjustments=net_adjustments_by_class cadl=unprice_short_acceptances so_flags=ignore_so_flags
      emergency=unprice_emergency_acceptances priced_volumes=report_priced_volumes tagged_adjustments=report_tagged_adjustments
      TQUAO TQUAB TQPAO TQPAB TAQ TCQ TTQUAO TSBVA NTEBVA NUEBVA PTEBVA UEBVA UEBCA TTQUAB TSSVA NTESVA
      NUESVA PTESVA UESVA UESCA
  P217A:
    extends: P217
  P278:
    extends: P217A
  P285:
    extends: P278
  P305:
    extends: P285
    adds: demand_control=add_demand_control_actions scarcity=reserve_scarcity_price stor=price_stor_actions
      demand_control_price=price_demand_control sbr=price_sbr_actions prices=single_price $VoLL $SBR_APPLIES
      reserve_scarcity_price
    drops: prices=main_and_reverse_prices
  P350:
    extends: P305
  P344:
    extends: P305
    adds: rr_overlap=drop_levels_overtaken_by_rr rr_actions=add_rr_actions rr_cashflows=rr_cashflows
      rr_deviations=rr_deviation_cashflows secondary=pass_secondary_deliveries $BEDP
    drops: later_inputs=leave_out_inputs rr_cashflows=without_replacement_reserve
  P344-enacted:
    extends: P344
  P447:
    extends: P344-enacted
    adds: winter_contingency=price_winter_contingency $WINTER_CONTINGENCY_PRICE
  P467:
    extends: P447
    adds: gas_emergency=exclude_gas_emergency_bids
  cap-and-floor:
    extends: P467
    adds: limit_sell_price=compute limit_buy_price=compute $CAP $FLOOR
  no-arbitrage:
    extends: P467
    drops: arbitrage=tag_arbitrage
  par-share-of-niv:
    extends: P467
    adds: par_volume=compute $PAR_SHARE par_volume
tables:
  stack: half_hour id acceptance_id bid_offer_pair_id volume original_price cadl_flag so_flag stor_provider_flag
    emergency_flag sbr_flag gas_emergency_flag reserve_scarcity_price transmission_loss_multiplier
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
  winter_contingency_units: winter_contingency_unit
  contingency_periods: half_hour contingency_start panel_price
  excluded_periods: half_hour exclusion_reason
  earlier_prices: half_hour earlier_buy_price earlier_sell_price
  physical_notifications: bm_unit time_from level_from time_to level_to
  bid_offer_data: bm_unit pair_id time_from level_from time_to level_to bid offer
  acceptances: bm_unit acceptance_number acceptance_time time_from level_from time_to level_to so_flag
    stor_flag deemed_bo_flag rr_flag rr_instruction_flag rr_schedule_flag emergency_flag sbr_flag
    gas_emergency_flag publish_time
  adjustments: half_hour id cost volume so_flag stor_flag
  demand_control: demand_control_id instruction_sequence affected_dso time_from time_to volume volume_to
    system_management_action_flag
  rr_activations: bm_unit time_from activated_quantity activation_price pay_as_bid_price
  rr_need_met: time_from need_met activation_price
  rr_interconnector_schedules: interconnector_id time_from scheduled_quantity
  units: bm_unit lead_party_id bm_unit_type production_or_consumption_flag trading_unit base_trading_unit_flag
    gsp_group_id interconnector_id error_administrator_flag transmission_loss_factor effective_from
  parties: party_id role
  metered_volumes: half_hour bm_unit metered_volume
  demand_volumes: half_hour bm_unit demand_volume
  interconnector_volumes: half_hour interconnector_id interconnector_metered_volume suspended_flag
  service_volumes: half_hour bm_unit applicable_balancing_services_volume allocated_demand_disconnection_volume
    demand_disconnection_volume
  secondary_deliveries: half_hour secondary_bm_unit supplier_bm_unit delivered_volume
  contracts: half_hour party_id account contract_volume
  reallocations: half_hour bm_unit subsidiary_party_id percentage fixed_volume
  account_imbalances: half_hour party_id account imbalance_volume
  published_prices: half_hour system_buy_price system_sell_price net_imbalance_volume price_derivation_code
    buy_price_adjustment sell_price_adjustment
  published_pair_volumes: half_hour bm_unit bid_offer_pair_id offer_volume tagged_offer_volume repriced_offer_volume
    originally_priced_offer_volume bid_volume tagged_bid_volume repriced_bid_volume originally_priced_bid_volume
  published_cashflows: half_hour bm_unit bid_offer_pair_id offer_cashflow bid_cashflow
results:
  price: settlement_date settlement_period start_time rules system_buy_price system_sell_price net_imbalance_volume
    market_price replacement_price price_derivation_code notes
  actions: settlement_date settlement_period rules side id acceptance_id bid_offer_pair_id action_type
    cadl_flag so_flag stor_action original_price price volume volume_after_de_minimis volume_after_arbitrage
    volume_after_niv volume_after_par status final_volume final_price loss_multiplier
  settle day: settlement_date party bm_unit_cashflow non_delivery_charge energy_imbalance_cashflow
    information_imbalance_charge residual_settlement_cashflow rr_cashflow rr_instruction_deviation_cashflow
    system_operator_cashflow net rules notes
  settle period: settlement_date settlement_period party bm_unit_cashflow non_delivery_charge energy_imbalance_cashflow
    information_imbalance_charge residual_settlement_cashflow rr_cashflow rr_instruction_deviation_cashflow
    system_operator_cashflow net rules notes
  settle account: settlement_date settlement_period party_id account credited_energy_volume balancing_services_volume
    contract_volume imbalance_volume energy_imbalance_cashflow residual_proportion residual_settlement_cashflow
    rules notes
  settle unit: settlement_date settlement_period bm_unit bm_unit_type production_or_consumption_flag
    trading_unit base_trading_unit_flag gsp_group_id interconnector_id error_administrator_flag transmission_loss_factor
    metered_volume delivering transmission_loss_multiplier offer_volume bid_volume bm_unit_cashflow
    rr_cashflow deemed_offer_volume deemed_bid_volume rr_offer_volume rr_bid_volume offer_deviation
    bid_deviation rr_instruction_deviation_cashflow period_fpn applicable_balancing_services_volume
    disconnection_volume balancing_services_volume secondary_non_delivered_volume supplier_delivered_volume
    expected_metered_volume information_imbalance_volume information_imbalance_charge non_delivered_offer_volume
    non_delivered_bid_volume non_delivery_charge party_id account rules notes
  settle pair: settlement_date settlement_period bm_unit bid_offer_pair_id side price volume transmission_loss_multiplier
    cashflow rules notes
  compare.changes: variant periods changed mean_buy_difference mean_sell_difference largest_rise largest_fall
  compare.choices: ''
  compare.comparable: settlement_date settlement_period start_time rules system_buy_price system_sell_price
    net_imbalance_volume market_price replacement_price price_derivation_code notes system_buy_price_difference
    system_sell_price_difference changed first_divergence system comparable variant
  compare.divergences: variant step periods
  compare.imbalances: ''
  compare.largest_moves: variant settlement_date settlement_period system system_buy_price system_sell_price
    system_buy_price_difference system_sell_price_difference first_divergence
  compare.money: variant party bm_unit_cashflow non_delivery_charge energy_imbalance_cashflow information_imbalance_charge
    residual_settlement_cashflow rr_cashflow rr_instruction_deviation_cashflow system_operator_cashflow
    net difference
  compare.notes: variant note periods
  compare.prices: settlement_date settlement_period start_time rules system_buy_price system_sell_price
    net_imbalance_volume market_price replacement_price price_derivation_code notes system_buy_price_difference
    system_sell_price_difference changed first_divergence system comparable variant
  compare.study: ''
  compare.summary: system price variant periods mean std min p5 p25 p50 p75 p95 max
  compare.variants: ''
  reconcile.checks: step what compared agree largest_error
  reconcile.compared: ''
  reconcile.differences: settlement_date settlement_period step item ours published error
  reconcile.matched: ''
  reconcile.ok: ''
  reconcile.periods: settlement_date settlement_period start_time rules system_buy_price system_sell_price
    net_imbalance_volume market_price replacement_price price_derivation_code published_system_buy_price
    published_system_sell_price published_net_imbalance_volume published_price_derivation_code price_error
    matched first_difference notes
  reconcile.spread: ''
  reconcile.study: ''
  reconcile.unchecked: ''
  explain.settlement_date: ''
  explain.settlement_period: ''
  explain.tables: ''
  explain.walks: ''
  inspect.computable: job needs periods first_date first_period last_date last_period
  inspect.conflicts: ''
  inspect.coverage: table periods missing first_date first_period last_date last_period
  inspect.files: file table passed_over rows unread_columns first_date first_period last_date last_period
  inspect.gaps: table periods first_date first_period last_date last_period
  inspect.notes: ''
  diff.changes: ''
  diff.lines: ''
  diff.new: ''
  diff.old: ''
  check.dag: ''
  check.nodes: ''
  check.options: ''
  check.parameters: ''
  check.plan: ''
  check.provided: ''
  check.sources: ''
  check.version: ''
  load.contents: ''
  load.given: ''
  load.half_hours: ''
  load.half_stacks: half_hour
  load.notes: ''
  load.sources: ''
  load.table: ''
  load.window: ''
