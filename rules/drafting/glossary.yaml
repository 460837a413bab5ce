# What formulas can name. Each entry is [unit, sign, meaning]. A unit of `text`, `date` or
# `condition` is also the type. docs/terms.md is generated from this file, and a test checks that
# the file matches what the steps give.

acronyms:
  period:
    NIV: net_imbalance_volume
    SBP: system_buy_price
    SSP: system_sell_price
    MP: market_price
    RP: replacement_price
    RSVP: reserve_scarcity_price
    BPA: buy_price_adjustment
    SPA: sell_price_adjustment
  account:
    QACE: credited_energy_volume
    QABS: balancing_services_volume
    QABC: contract_volume
    QAEI: imbalance_volume
    CAEI: energy_imbalance_cashflow
    RCRP: residual_proportion
    RCRC: residual_settlement_cashflow
  unit:
    QM: metered_volume
    TLM: transmission_loss_multiplier
    CBM: bm_unit_cashflow
    CRR: rr_cashflow
    CDR: rr_instruction_deviation_cashflow
    FPN: period_fpn
    QAS: applicable_balancing_services_volume
    QBS: balancing_services_volume
    QME: expected_metered_volume
    QII: information_imbalance_volume
    CII: information_imbalance_charge
    CND: non_delivery_charge

terms:
  raw_periods: [condition, "", The period's actions are worked out from raw data]
  known_periods: [condition, "", The period's actions are known]
  availability_known: [condition, "", There is bid-offer data for `available_volumes`]
  whole_market: [condition, "", The inputs hold the whole market's volumes]
  reserve_scarcity_price: [£/MWh, "", Loss of load probability times the Value of Lost Load]
  net_imbalance_volume: [MWh, + the system is short, Buy volume less sell volume]
  market_price: [£/MWh, "", The Market Price. Null if no provider is liquid]
  market_volume: [MWh, +, The volume behind the Market Price]
  replacement_price: [£/MWh, "", The price given to flagged actions. Null if none needed it]
  average_buy_price: [£/MWh, "", The loss-weighted mean price of the priced buys that are left]
  average_sell_price: [£/MWh, "", The same for sells]
  priced_buy_volume: [MWh, +, The loss-adjusted volume behind the average buy price]
  priced_sell_volume: [MWh, "-", The same for sells]
  buy_price_adjustment: [£/MWh, "", Added to the average buy price]
  sell_price_adjustment: [£/MWh, "", Added to the average sell price]
  main_price: [£/MWh, "", The imbalanced side's average and adjuster. Null if it has no priced volume]
  main_volume: [MWh, + the system is short, The priced volume behind the main price]
  system_buy_price: [£/MWh, "", What a short account pays]
  system_sell_price: [£/MWh, "", What a long account is paid]
  price_derivation_code: [text, "", The letter that says which rule set the prices]
  default_buy_price: [£/MWh, "", The buy price if no buy volume is priced]
  default_sell_price: [£/MWh, "", The same for sells]
  pairs_known: [condition, "", There is bid-offer data for the default prices]

  TQAO: [MWh, +, Accepted offers]
  TQATO: [MWh, +, "Accepted offers: tagged"]
  TQARO: [MWh, +, "Accepted offers: repriced"]
  TQAOPO: [MWh, +, "Accepted offers: originally priced"]
  TQUAO: [MWh, +, "Accepted offers: unpriced"]
  TQPAO: [MWh, +, "Accepted offers: priced, before PAR tagging"]
  TQAB: [MWh, "-", Accepted bids]
  TQATB: [MWh, "-", "Accepted bids: tagged"]
  TQARB: [MWh, "-", "Accepted bids: repriced"]
  TQAOPB: [MWh, "-", "Accepted bids: originally priced"]
  TQUAB: [MWh, "-", "Accepted bids: unpriced"]
  TQPAB: [MWh, "-", "Accepted bids: priced, before PAR tagging"]
  TQBSAB: [MWh, +, Adjustment buys]
  TQBSATB: [MWh, +, "Adjustment buys: tagged"]
  TQBSARB: [MWh, +, "Adjustment buys: repriced"]
  TQBSAOPB: [MWh, +, "Adjustment buys: originally priced"]
  TQBSAS: [MWh, "-", Adjustment sells]
  TQBSATS: [MWh, "-", "Adjustment sells: tagged"]
  TQBSARS: [MWh, "-", "Adjustment sells: repriced"]
  TQBSAOPS: [MWh, "-", "Adjustment sells: originally priced"]
  TQSB: [MWh, +, Offers and adjustment buys]
  TQSTB: [MWh, +, "Offers and adjustment buys: tagged"]
  TQSRB: [MWh, +, "Offers and adjustment buys: repriced"]
  TQSOPB: [MWh, +, "Offers and adjustment buys: originally priced"]
  TQSS: [MWh, "-", Bids and adjustment sells]
  TQSTS: [MWh, "-", "Bids and adjustment sells: tagged"]
  TQSRS: [MWh, "-", "Bids and adjustment sells: repriced"]
  TQSOPS: [MWh, "-", "Bids and adjustment sells: originally priced"]
  TAQ: [MWh, "-", The volume that arbitrage tagging took from each side]
  TCQ: [MWh, "-", The volume that NIV or trade tagging took from each side]
  TTQUAO: [MWh, +, Unpriced offers that NIV tagging took]
  TSBVA: [MWh, +, System adjustment buys that NIV tagging took]
  NTEBVA: [MWh, +, Energy adjustment buys that NIV tagging took]
  NUEBVA: [MWh, +, Energy adjustment buys that NIV tagging left]
  PTEBVA: [MWh, +, Energy adjustment buys that PAR tagging took]
  UEBVA: [MWh, +, Energy adjustment buys that are left]
  UEBCA: [£, + at a positive price, Their cost]
  TTQUAB: [MWh, "-", Unpriced bids that NIV tagging took]
  TSSVA: [MWh, "-", System adjustment sells that NIV tagging took]
  NTESVA: [MWh, "-", Energy adjustment sells that NIV tagging took]
  NUESVA: [MWh, "-", Energy adjustment sells that NIV tagging left]
  PTESVA: [MWh, "-", Energy adjustment sells that PAR tagging took]
  UESVA: [MWh, "-", Energy adjustment sells that are left]
  UESCA: [£, "- at a positive price", Their cost]

  TQEI: [MWh, + the accounts are long, The total imbalance of the accounts that are cashed out]
  TQAS: [MWh, + more export, The total of applicable balancing services volumes]
  TCBM: [£, + paid to parties, The total of BM Unit cashflows]
  TCRR: [£, + paid to parties, The total of Replacement Reserve cashflows]
  TCND: [£, + paid by parties, The total of non-delivery charges]
  TCII: [£, + paid by parties, The total of information imbalance charges]
  TCEI: [£, + paid by parties, The total of energy imbalance cashflows]
  SCRP: [£/MWh, "", The Supplier Compensation Reference Price]
  QCV: [MWh, + more export, The traded volume whose compensation all suppliers fund]
  CSO: [£, + paid by the system operator, The system operator's cashflow]
  TRC: [£, + paid to parties, The residual cashflow]
  money_imbalance: [£, + credits exceed debits, The sum of every party's net charge]

period:
  settlement_date: [date, "", The Settlement Day]
  settlement_period: [number, "", From 1]

action:
  id: [text, "", "The BM Unit, or the adjustment's id"]
  bm_unit: [text, "", The BM Unit of a bid or offer. Null for any other action]
  party_id: [text, "", "That unit's lead party, from `units`"]
  side: [text, "", "'buy' or 'sell'. An offer is a buy, and a bid a sell"]
  action_type: [text, "", "As in the `stack` table: 'acceptance', 'adjustment' and so on"]
  status: [text, "", "'unflagged', 'first_stage_flagged', 'second_stage_flagged', 'repriced' or 'unpriced'"]
  volume: [MWh, + a buy, What is left of it at this step]
  price: [£/MWh, "", Its price at this step. Null if it has none]
  original_price: [£/MWh, "", Its price as submitted]
  loss_multiplier: [number, "", "Null before the step `loss_weights`"]
  acceptance_id: [number, "", The acceptance's number]
  bid_offer_pair_id: [number, + above the notification, The pair's number]
  cadl_flag: [condition, "", A short acceptance]
  so_flag: [condition, "", Flagged by the system operator]
  emergency_flag: [condition, "", Emergency Flagged]
  sbr_flag: [condition, "", A Supplemental Balancing Reserve action]
  stor_action: [condition, "", A STOR provider's action within a STOR window]

# The steps' tables that FROM can name. `known` is the term that says where a table is complete.

tables:
  pair_cashflows:
    about: The accepted bids and offers of each pair, with what they are paid
    known: known_periods
    columns:
      bm_unit: [text, "", The BM Unit]
      bid_offer_pair_id: [number, + above the notification, The pair's number]
      side: [text, "", "'offer' or 'bid'"]
      price: [£/MWh, "", The bid or offer price]
      volume: [MWh, + an offer, The accepted volume]
      transmission_loss_multiplier: [number, "", The unit's loss multiplier]
      cashflow: [£, + paid to the party, "The volume at that price, loss-adjusted"]
  available_volumes:
    about: Each submitted pair, with the volume that its unit's limits left available
    known: availability_known
    columns:
      bm_unit: [text, "", The BM Unit]
      pair_id: [number, + above the notification, The pair's number]
      price: [£/MWh, "", "The offer price of a pair above the notification, or the bid price of one below"]
      submitted_volume: [MWh, + an offer, The whole of the pair over the period]
      volume: [MWh, + an offer, The part that lay between the import and export limits]
  credited_energy:
    about: The energy that each unit credits to each account, after any reallocation
    known: whole_market
    columns:
      bm_unit: [text, "", The BM Unit]
      party_id: [text, "", The party that is credited]
      account: [text, "", That party's account]
      credited_energy_volume: [MWh, + export, The loss-adjusted volume]
      delivering: [condition, "", The unit's Trading Unit exports]
      bm_unit_type: [text, "", As in `units`]

# Under each step are the columns that it `adds` or `changes`. `uses` maps a column to a result that
# the step derives from it, where a later formula that replaces the column cannot update the result.
# That is so if the same step makes both, or if the formula is in another section.

account:
  account_imbalances:
    adds:
      party_id: [text, "", The account's party]
      account: [text, "", "'P', 'C', 'V', 'IEA-P' or 'IEA-C'"]
      credited_energy_volume: [MWh, + export, "Metered volumes, loss-adjusted and reallocated"]
      balancing_services_volume: [MWh, + more export, "Accepted and other balancing volumes, loss-adjusted"]
      contract_volume: [MWh, + a net sale, Contracts with other accounts]
      imbalance_volume: [MWh, + long, Credited energy less the other two]
  add_deviation_volumes:
    changes: [imbalance_volume]
    adds:
      deviation_volume: [MWh, + more export, "What its Secondary BM Units traded, loss-adjusted. It joins the imbalance"]
  imbalance_cashflows:
    uses: {cashed_out: energy_imbalance_cashflow}
    adds:
      cashed_out: [condition, "", False for the system operator's own accounts]
      energy_imbalance_cashflow: [£, + paid by the party, The imbalance at the system price]
  share_residual_cashflow:
    adds:
      residual_proportion: [number, "", Its share of the residual]
      residual_settlement_cashflow: [£, + paid to the party, That share of TRC]
  fund_compensation:
    uses:
      compensation_proportion: virtual_lead_party_compensation_cashflow
      compensation_volume: virtual_lead_party_compensation_cashflow
    adds:
      compensation_proportion: [number, "", Its share of suppliers' final demand]
      compensation_volume: [MWh, + more export, That share of QCV]
      virtual_lead_party_compensation_cashflow: [£, + paid by the party, That volume at SCRP]

unit:
  meter_units:
    adds:
      metered_volume: [MWh, + export, The meter reading]
  add_asset_volumes:
    changes: [metered_volume]
  allocate_interconnector_error:
    changes: [metered_volume]
  calculate_loss_multipliers:
    changes: [trading_unit, transmission_loss_factor]
    uses:
      metered_volume: transmission_loss_multiplier
      trading_unit: transmission_loss_multiplier
      transmission_loss_factor: transmission_loss_multiplier
      delivering: transmission_loss_multiplier
    adds:
      delivering: [condition, "", Its Trading Unit exports]
      transmission_loss_multiplier: [number, "", Scales its volumes for losses]
  collect_loss_multipliers:
    uses: {transmission_loss_multiplier: bm_unit_cashflow}
  bm_unit_cashflows:
    uses: {offer_volume: bm_unit_cashflow, bid_volume: bm_unit_cashflow}
    adds:
      offer_volume: [MWh, +, Accepted offers]
      bid_volume: [MWh, "-", Accepted bids]
      bm_unit_cashflow: [£, + paid to the party, "Its bids and offers at their own prices, loss-adjusted"]
  without_replacement_reserve:
    adds:
      rr_offer_volume: &rr_offers [MWh, +, Offers in RR Schedules]
      rr_bid_volume: &rr_bids [MWh, "-", Bids in RR Schedules]
      rr_cashflow: &rr [£, + paid to the party, Its Replacement Reserve activations]
      rr_instruction_deviation_cashflow: &deviations [£, + paid to the party, Its deviations from the deemed shape]
  rr_cashflows:
    adds:
      rr_cashflow: *rr
      deemed_offer_volume: [MWh, +, The upward volume of the Deemed Standard Product]
      deemed_bid_volume: [MWh, "-", Its downward volume]
  rr_deviation_cashflows:
    uses:
      rr_offer_volume: rr_instruction_deviation_cashflow
      rr_bid_volume: rr_instruction_deviation_cashflow
      offer_deviation: rr_instruction_deviation_cashflow
      bid_deviation: rr_instruction_deviation_cashflow
    adds:
      rr_offer_volume: *rr_offers
      rr_bid_volume: *rr_bids
      offer_deviation: [MWh, + more export, Scheduled less deemed upward volume]
      bid_deviation: [MWh, + more export, Scheduled less deemed downward volume]
      rr_instruction_deviation_cashflow: *deviations
  period_fpn:
    adds:
      period_fpn: [MWh, + export, Its Final Physical Notification over the period]
  baseline_volumes:
    uses: {settlement_expected_volume: baseline_volume}
    adds:
      settlement_expected_volume: [MWh, + export, Its Settlement Expected Volume. Null if it has none]
      baseline_volume: [MWh, + export, "The same, if it is a Baselined BM Unit"]
  balancing_services_volumes:
    adds:
      applicable_balancing_services_volume: [MWh, + more export, Services other than bids and offers]
      disconnection_volume: [MWh, + more export, Demand that was disconnected]
      non_bm_services_volume: [MWh, + more export, Services given outside the Balancing Mechanism. From P354]
      balancing_services_volume: [MWh, + more export, Accepted volumes and those]
      secondary_non_delivered_volume: [MWh, + an undelivered offer, What a Secondary BM Unit did not deliver]
  deviation_volumes:
    changes: [trading_secondary_flag]
    uses: {trading_secondary_flag: deviation_volume}
    adds:
      deviation_volume: [MWh, + more export, A Trading Secondary BM Unit's metered less expected volume]
  pass_secondary_deliveries:
    changes: [balancing_services_volume, secondary_non_delivered_volume]
    uses: {passing_volume: balancing_services_volume, supplier_delivered_volume: balancing_services_volume}
    adds:
      passing_volume: [MWh, + more export, What a Secondary BM Unit delivered or deviated by]
      supplier_share: [number, "", The share of that which passes to suppliers]
      supplier_delivered_volume: [MWh, + more export, What Secondary BM Units delivered through it]
  compensation_volumes:
    uses: {wholesale_proportion: compensation_volume}
    adds:
      wholesale_proportion: [number, "", The share of its deviation that was traded and not accepted]
      compensation_volume: [MWh, + more export, What it passed on that all suppliers fund]
      direct_compensation_volume: [MWh, + more export, What it passed on that its own lead party funds]
      supplier_compensation_volume: [MWh, + more export, What a Supplier BM Unit is compensated for]
  compensation_cashflows:
    adds:
      supplier_compensation_cashflow: [£, + paid to the party, The supplier's volume at SCRP]
      direct_compensation_cashflow: [£, + paid by the party, The direct volume at SCRP]
  final_demand:
    adds:
      final_demand: [MWh, +, The demand by which suppliers fund compensation]
  information_imbalance:
    uses:
      expected_metered_volume: information_imbalance_charge
      information_imbalance_volume: information_imbalance_charge
    adds:
      expected_metered_volume: [MWh, + export, Its notification plus its balancing services]
      information_imbalance_volume: [MWh, +, How far the metered volume is from that]
      information_imbalance_charge: [£, + paid by the party, That volume at the Information Imbalance Price]
  non_delivery:
    uses:
      non_delivered_offer_volume: non_delivery_charge
      non_delivered_bid_volume: non_delivery_charge
    adds:
      non_delivered_offer_volume: [MWh, +, Offers that it did not deliver]
      non_delivered_bid_volume: [MWh, "-", Bids that it did not deliver]
      non_delivery_charge: [£, + paid by the party, What they earned beyond the system price]
  assign_accounts:
    adds:
      party_id: [text, "", Its lead party]
      account: [text, "", The lead party's account that it belongs to]
