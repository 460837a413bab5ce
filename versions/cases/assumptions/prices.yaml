# What a price from a stack assumes when an input is missing, and the note that says so.
# The data is made up. The expected values are model-derived, not published by Elexon.
format: 1

defaults:
  versions: P467
  inputs:
    market_index: 500@70
    net_adjustments: {buy_price_price_adjustment: 0, sell_price_price_adjustment: 0}
  no_note: [  # Each case has only those of these notes that it asks for.
    adjustments-disagree, adjustments-netted, contingency-mean-price, contingency-panel-price,
    default-price-without-pairs, earlier-market-price-used, earlier-prices-used,
    extreme-prices-tied, flagged-order-unconfirmed, gas-emergency-bids-left-out,
    indicative-loss-of-load, late-loss-of-load, market-index-gap-in-look-back, missing-cadl-flags,
    missing-contingency-history, missing-loss-of-load, missing-market-index,
    missing-market-index-provider, missing-price-adjusters, missing-sbr-flags, missing-so-flags,
    missing-stack, missing-stor-flags, missing-stor-windows, netted-adjustments-as-actions,
    no-earlier-market-volume, null-priced-stor-action, price-adjusters-disagree,
    price-beyond-range, rules-predate-input, rules-predate-so-flags, scarcity-price-scaled,
    scarcity-prices-disagree, short-acceptance-in-adjacent-period, unpriced-flagged-action,
    winter-contingency-unit-id]

cases:
  - name: A complete stack needs none of these assumptions
    ref: T4.4.2, T4.4.5
    versions: NETA, P205, P217A, P467
    inputs: {stack: [10@50, -4@20], market_index: 500@20}
    expect: {system_buy_price: 50}

  - name: A missing flag is taken not to be set, with a note only on actions that could have it
    ref: T-1 3, T-1 4
    expect: {system_buy_price: 90}
    variations:
      - {inputs: {stack: 10@90 cadl_flag=null}, note: missing-cadl-flags}
      - {inputs: {stack: 10@90 adjustment cadl_flag=null}}
      - {inputs: {stack: 10@90 so_flag=null}, note: missing-so-flags}
      - {inputs: {stack: 10@90 gb_need_met so_flag=null}}
      - {inputs: {stack: [10@50, 10@90 adjustment emergency]}}  # T-1 5.2 is for acceptances.

  - name: Earlier rules leave out the actions that they predate
    ref: T-1 1.2
    versions: P217A
    expect: {net_imbalance_volume: 10}
    note: rules-predate-input
    variations:
      - inputs: {stack: [10@50, 5@6000 demand_control]}
      - inputs: {stack: [10@50, 5@90 gb_need_met]}
      - inputs: {stack: [10@50, V__A 5@90]}
      - inputs:
          stack: [A 10@50, FLEX 5@90, V__A 5@90]
          units: {bm_unit: FLEX, lead_party_id: VLP, bm_unit_type: V, production_or_consumption_flag: C}

  - name: Only a gas supply emergency bid is reported as left out
    ref: T-1 1.2(c)
    inputs: {stack: [10@50, -5@20 gas_emergency]}
    expect: {net_imbalance_volume: 10}
    note: gas-emergency-bids-left-out

  - name: The price adjusters come from the netted data, or else the published price, or are zero
    ref: Q6.3, T4.4.2
    inputs:
      stack: 10@50
      net_adjustments: {buy_price_price_adjustment: 2, sell_price_price_adjustment: 0}
    variations:
      - inputs:
          published_prices: &published
            {system_buy_price: 52, system_sell_price: 52, buy_price_adjustment: 2, sell_price_adjustment: 0}
        expect: {system_buy_price: 52}
      - inputs:
          net_adjustments: {buy_price_price_adjustment: 2.5, sell_price_price_adjustment: 0}
          published_prices: *published
        expect: {system_buy_price: 52.5}
        note: price-adjusters-disagree
      - {inputs: {net_adjustments: null, published_prices: *published}, expect: {system_buy_price: 52}}
      - {inputs: {net_adjustments: null}, expect: {system_buy_price: 50}, note: missing-price-adjusters}
      - {inputs: {net_adjustments: null, stack: []}, expect: {system_buy_price: 70}}

  - name: Market index data is missed only where the price needs it
    ref: T4.4.2, T4.4.3A, T-1 15.2
    inputs: {market_index: null}
    variations:
      - {inputs: {stack: 10@50}, expect: {system_buy_price: 50}}
      - {inputs: {stack: []}, expect: {system_buy_price: null}, note: missing-market-index}
      - {inputs: {stack: 10@50 so}, expect: {system_buy_price: null}, note: missing-market-index}
      - {inputs: {stack: -10@50 so}, expect: {system_sell_price: null}, note: missing-market-index}
      - {inputs: {stack: [10@50, 10@90 so]}, expect: {system_buy_price: 50}}
      - versions: P217A
        inputs: {stack: 10@50}
        expect: {system_buy_price: 50, system_sell_price: null}
        note: missing-market-index

  - name: The scarcity price says which loss of load probability it took
    ref: T3.13, T3.14
    inputs: {stack: 10@100 stor, stor_windows: {stor_window: morning}}
    expect: {system_buy_price: 300}  # 0.05 x 6000
    variations:
      - inputs: {loss_of_load: {publish_time: -65, loss_of_load_probability: 0.05}}
      - inputs: {loss_of_load: {publish_time: -120, loss_of_load_probability: 0.05}}
        note: indicative-loss-of-load
      - inputs: {loss_of_load: {publish_time: 0, loss_of_load_probability: 0.05}}
        note: late-loss-of-load
      - inputs:  # One with no time is the final one.
          loss_of_load: [[publish_time, loss_of_load_probability], [-120, 0.9], [null, 0.05]]
      - inputs:
          stack: 10@100 stor reserve_scarcity_price=300
          loss_of_load: {loss_of_load_probability: 0.05}
      - inputs:
          stack: 10@100 stor reserve_scarcity_price=300.5
          loss_of_load: {loss_of_load_probability: 0.05}
        note: scarcity-prices-disagree
      - inputs:
          stack: 10@100 stor reserve_scarcity_price=0
          loss_of_load: {loss_of_load_probability: 0.05}
      - inputs: {stack: 10@100 stor reserve_scarcity_price=300}
      - settings: {VoLL: 3000}
        inputs: {stack: 10@100 stor reserve_scarcity_price=600}
        note: scarcity-price-scaled
      - settings: {VoLL: 3000}
        inputs: {stack: 10@300 stor reserve_scarcity_price=0}
      - {inputs: {stack: 10@300 stor}, note: missing-loss-of-load}

  - name: STOR flags and windows are missed only where they could raise a price
    ref: T3.14
    inputs: {loss_of_load: {loss_of_load_probability: 0.05}}
    variations:
      - {inputs: {stack: 10@100 stor}, expect: {system_buy_price: 300}, note: missing-stor-windows}
      - {inputs: {stack: 10@300 stor}, expect: {system_buy_price: 300}}
      - {inputs: {stack: 10@100 stor adjustment}, expect: {system_buy_price: 300}}
      - {inputs: {stack: 10@100 stor gb_need_met}, expect: {system_buy_price: 100}}
      - inputs: {stack: [10@50, 10@null stor adjustment]}
        expect: {system_buy_price: 50}
        note: null-priced-stor-action
      - inputs: {stack: 10@100 stor_provider_flag=null}
        expect: {system_buy_price: 100}
        note: missing-stor-flags
      - inputs: {stack: 10@100 adjustment stor_provider_flag=null}
        expect: {system_buy_price: 100}
        note: missing-stor-flags
      - inputs: {stack: [-10@20 stor_provider_flag=null, -10@20 adjustment stor_provider_flag=null]}
        expect: {system_buy_price: 20}
      - inputs: {stack: 10@100 stor_provider_flag=null, loss_of_load: {loss_of_load_probability: 0}}
        expect: {system_buy_price: 100}

  - name: A period that only borders a STOR window is outside it
    ref: T3.14.1
    inputs: {stack: 10@100 stor, loss_of_load: {loss_of_load_probability: 0.05}}
    variations:
      - inputs:
          stor_windows: [[stor_window, time_from, time_to], [early, -60, 0], [late, 30, 60]]
        expect: {system_buy_price: 100}
      - inputs: {stor_windows: {stor_window: early, time_from: -60, time_to: 1}}
        expect: {system_buy_price: 300}

  - name: SBR flags are missed on offers from November to February
    ref: T3.16
    inputs: {stack: 10@50}
    expect: {system_buy_price: 50}
    variations:
      - {date: 2016-10-31}
      - {date: 2016-11-01, note: missing-sbr-flags}
      - {date: 2016-12-01, note: missing-sbr-flags}
      - {date: 2017-01-01, note: missing-sbr-flags}
      - {date: 2017-02-28, note: missing-sbr-flags}
      - {date: 2017-03-01}
      - {date: 2017-01-01, inputs: {stack: [10@50 sbr_flag=false, -5@20 sbr, -1@20]}}

  - name: A Winter Contingency list under National Grid's name for a unit reprices nothing
    ref: T1.15
    date: 2023-01-10
    inputs: {stack: [T_COAL-1 10@200, T_GAS-1 10@100]}
    variations:
      - inputs: {winter_contingency_units: {winter_contingency_unit: COAL-1}}
        expect: {system_buy_price: 200}
        note: winter-contingency-unit-id
      - inputs: {winter_contingency_units: {winter_contingency_unit: OTHER-1}}
        expect: {system_buy_price: 200}
      - inputs:
          winter_contingency_units: [[winter_contingency_unit], [T_COAL-1], [T_OTHER-1]]
        expect: {actions: [[id, price], [T_COAL-1, 99999], [T_GAS-1, 100]]}

  - name: Itemised adjustments take the place of netted ones
    ref: Q6.3
    date: 2009-10-01
    inputs:
      net_adjustments:
        net_buy_price_cost_adjustment_energy: 800
        net_buy_price_volume_adjustment_energy: 10
        buy_price_price_adjustment: 0
        sell_price_price_adjustment: 0
    variations:
      - {inputs: {stack: 10@80 adjustment}, expect: {net_imbalance_volume: 10}}
      - {inputs: {stack: 10.5@80 adjustment}, expect: {net_imbalance_volume: 10.5}, note: adjustments-disagree}
      - {date: 2021-03-01, inputs: {stack: 12@80 adjustment}, expect: {net_imbalance_volume: 12}}
      - {inputs: {stack: 5@50}, expect: {net_imbalance_volume: 15}, note: netted-adjustments-as-actions}
      - {versions: P205, inputs: {stack: 5@50}, expect: {net_imbalance_volume: 15, system_buy_price: 70}}

  - name: From P78 to P205, adjustments are netted into an energy volume and a system volume
    ref: Q6.3
    versions: P205
    variations:
      - inputs:  # The energy price is (30 x 80 + 10 x 40) / 40.
          stack: [30@80 adjustment, -10@40 adjustment, 5@900 so adjustment, -8@null adjustment]
        expect:
          actions: {exactly: [[id, volume, price], [EBVA, 20, 70], [SSVA, -3, null]]}
        note: adjustments-netted
      - inputs: {stack: [-0.5@40 adjustment so_flag=null, 0.5@null adjustment so_flag=null]}
        expect:
          actions: {exactly: [[id, volume, price], [ESVA, -0.5, 40], [SBVA, 0.5, null]]}
        note: [adjustments-netted, missing-so-flags]
      - inputs: {stack: [10@80 so energy_adjustment, 5@900 so system_adjustment]}
        expect:
          actions: {exactly: [[id, volume, price], [EBVA, 10, 80], [SBVA, 5, null]]}
      - inputs: {stack: [10@80 energy_adjustment, 10@60 energy_adjustment]}
        expect: {actions: {exactly: [{id: EBVA, volume: 20, price: 70}]}}
        note: adjustments-netted

  - name: Before P78, energy buys and sells stay apart, and a cost needs no volume
    ref: Q6.3, T4.4.5, T4.4.6
    versions: P12
    variations:
      - inputs: {stack: [0.5@80 adjustment, -0.5@40 adjustment, 5@null adjustment]}
        expect: {actions: {exactly: [[id, volume, price], [BVA, 0.5, 80], [SVA, -0.5, 40]]}}
        note: adjustments-netted
      - inputs: {stack: [10@80 energy_adjustment, 5@null system_adjustment]}
        expect: {actions: {exactly: [{id: BVA, volume: 10}]}}
        note: adjustments-netted
      - inputs:  # (250 + 100) / 5 and (-80 - 20) / -4
          stack: [5@50, -4@20]
          net_adjustments:
            buy_price_price_adjustment: 0
            sell_price_price_adjustment: 0
            net_buy_price_cost_adjustment_energy: 100
            net_sell_price_cost_adjustment_energy: -20
        expect: {system_buy_price: 70, system_sell_price: 25}

  - name: Before P78, a default price with no bid-offer data comes from the other side, or zero
    ref: T4.4.5, T4.4.6
    versions: P12
    variations:
      - {inputs: {stack: -10@20}, expect: {system_buy_price: 20}, note: default-price-without-pairs}
      - {inputs: {stack: -1@-20}, expect: {system_buy_price: 0}, note: default-price-without-pairs}
      - {inputs: {stack: 1@60}, expect: {system_sell_price: 0}, note: default-price-without-pairs}
      - {inputs: {stack: 1@-20}, expect: {system_sell_price: -20}, note: default-price-without-pairs}
      - {inputs: {stack: []}, expect: {system_buy_price: 0}}
      - inputs:  # The first two pairs have no volume at one end of the period.
          stack: -10@20
          bid_offer_data:
            - [bm_unit, pair_id, levels, bid, offer]
            - [A, 1, {0: 0, 30: 50}, 25, 30]
            - [B, 1, {0: 50, 30: 0}, 25, 35]
            - [C, 1, 1, 40, 45]
        expect: {system_buy_price: 45}

  - name: A stack does not say whether a short acceptance borders the next period
    ref: T3.8A.1(a)
    versions: P205
    expect: {system_buy_price: 75}
    variations:
      - {inputs: {stack: [A 10@100, B 10@50, A 5@100 cadl period=20]}, note: short-acceptance-in-adjacent-period}
      - {inputs: {stack: [A 10@100, B 10@50, A 5@100 cadl period=22]}, note: short-acceptance-in-adjacent-period}
      - {inputs: {stack: [A 10@100, B 10@50, A 5@100 cadl period=19, A 5@100 cadl period=23]}}
      - {inputs: {stack: [A 10@100, B 10@50, C 5@90 cadl, C 5@90 cadl period=22]}}

  - name: P212 says how far it looked back for a market price
    ref: T4.4.6A
    versions: P212
    inputs: {stack: []}
    variations:
      - {inputs: {market_index: [A 500@40 period=20, A 500@60]}, expect: {system_buy_price: 60}}
      - inputs: {market_index: [A 500@40 period=20, A 0@0, A 500@99 period=22]}
        expect: {system_buy_price: 40}
        note: earlier-market-price-used
      - inputs: {market_index: [A 500@40 period=19, A 0@0]}
        expect: {system_buy_price: 40}
        note: [earlier-market-price-used, market-index-gap-in-look-back]
      - inputs: {market_index: [A 500@40 period=19, B 500@40 period=19, A 0@0 period=20, A 0@0, B 0@0]}
        expect: {system_buy_price: 40}
        note: [earlier-market-price-used, missing-market-index-provider]
      - inputs: {market_index: [A 0@0, A 500@99 period=22]}
        expect: {system_buy_price: null}
        note: no-earlier-market-volume

  - name: A contingency price says where it came from
    ref: T1.7
    inputs: {stack: 10@500}
    variations:
      - inputs: {contingency_periods: {contingency_start: 2021-03-01, panel_price: 250}, net_adjustments: null}
        expect: {system_buy_price: 250, price_derivation_code: ""}
        note: contingency-panel-price
      - inputs: {contingency_periods: {period: 22, contingency_start: 2021-03-01, panel_price: 250}}
        expect: {system_buy_price: 500, price_derivation_code: P}
      - inputs:
          contingency_periods: {contingency_start: 2021-03-01}
          earlier_prices: {date: 2021-01-30 to 2021-02-28, earlier_buy_price: 60, earlier_sell_price: 40}
        expect: {system_buy_price: 50}
        note: [contingency-mean-price, earlier-prices-used]
      - versions: P305  # The run's own prices come before the supplied ones, which are not used.
        inputs:
          stack: [10@500, {date: 2021-01-30 to 2021-02-28, id: A, acceptance_id: 1, volume: 10, original_price: 80}]
          contingency_periods: {contingency_start: 2021-03-01}
          earlier_prices: {date: 2021-01-30 to 2021-02-28, earlier_buy_price: 60, earlier_sell_price: 40}
        expect: {system_buy_price: 80}
        note: contingency-mean-price
        no_note: [earlier-prices-used, missing-contingency-history]
      - inputs: {contingency_periods: {contingency_start: 2021-03-01}, stack: [], market_index: null}
        expect: {system_buy_price: null}
        note: [contingency-mean-price, missing-contingency-history]

  - name: A loss multiplier comes from the action, the unit, the unit's other actions or its zone
    ref: T2.3, T4.4.2
    settings: {PAR: 100}
    no_note: [unknown-loss-multiplier, zonal-loss-multiplier]
    inputs:
      stack: [A 10@100, B 11@50 tlm=1]
      units:
        - [bm_unit, lead_party_id, bm_unit_type, production_or_consumption_flag, gsp_group_id, transmission_loss_factor]
        - [A, GENCO, T, P, null, 0.01]
        - [C, SUPPLY, G, C, _B, 0.01]
        - [D, GENCO, T, P, null, 0]
        - [E, SUPPLY, G, C, _A, 0]
    expect: {system_buy_price: 72.5}  # (0.9 x 1000 + 550) / 20
    variations:
      - inputs: {stack: [A 4@100 tlm=0.9, A 6@100, B 11@50 tlm=1]}
      - inputs:  # A shares its loss factor with C, which is in zone 2.
          zonal_loss_multipliers: &zones [[zone, delivering, off_taking], [1, 0.95, 1.05], [2, 0.9, 1.1]]
        note: zonal-loss-multiplier
      - inputs: {stack: [C 10@100, B 9@50 tlm=1], zonal_loss_multipliers: *zones}
        expect: {system_buy_price: 77.5}  # (1.1 x 1000 + 450) / 20
        note: zonal-loss-multiplier
      - inputs: {stack: [D 10@100, B 10@50 tlm=1], zonal_loss_multipliers: *zones}
        expect: {system_buy_price: 75}  # A factor of zero gives no zone.
        note: unknown-loss-multiplier

  - name: An unpriced volume is not what stops a price that lacks the market price
    ref: T4.4.5(b)
    versions: P205
    inputs: {stack: 10@null system_adjustment, market_index: null}
    expect: {system_buy_price: null}
    note: missing-market-index

  - name: A scarcity price of under a pound, or of zero, is still applied
    ref: T3.13.1, T3.14
    variations:
      - inputs: {stack: 10@0.1 stor_provider_flag=null, loss_of_load: {loss_of_load_probability: 0.0001}}
        expect: {system_buy_price: 0.1}
        note: missing-stor-flags
      - date: 2010-06-01  # The rules of that day had no VoLL.
        settings: {VoLL: 0}
        inputs: {stack: 10@100 stor, loss_of_load: {loss_of_load_probability: 0.5}}
        expect: {system_buy_price: 100}

  - name: P212 misses a provider only in the periods that it looked back over
    ref: T4.4.6A
    versions: P212
    inputs:
      stack: []
      market_index: [A 500@40 period=20, B 500@40 period=20, A 0@0, B 0@0, A 500@99 period=22]
    expect: {system_buy_price: 40}
    note: earlier-market-price-used

  - name: A doubt about the netted adjustments is noted only where there is a main price
    ref: Q6.3, T4.4.2
    inputs:
      net_adjustments:
        {buy_price_price_adjustment: 0, sell_price_price_adjustment: 0, net_buy_price_cost_adjustment_energy: 100}
    variations:
      - {inputs: {stack: 10@50}, expect: {system_buy_price: 50}, note: energy-adjustment-without-volume}
      - {inputs: {stack: []}, expect: {system_buy_price: 70}, no_note: energy-adjustment-without-volume}

  # Each weight of 10 may be out by 1, and each price is 10 from the mean. The bound is
  # 2 x 1 x 10 / (20 - 2), rounded up to a penny.
  - name: The note on unknown loss multipliers says how far they could move the sell price
    ref: T2.3, T4.4.3
    settings: {PAR: 100}
    inputs: {stack: [-10@20, -10@40]}
    expect: {system_sell_price: 30}
    note: by at most £1.12/MWh

  - name: Before P78, a price of zero for want of any volume rests on no adjuster and no pair
    ref: T4.4.5, T4.4.6
    versions: P12
    inputs:
      net_adjustments: null
      bid_offer_data:  # A whole day of offers, and no bid.
        - [bm_unit, period, pair_id, levels, bid, offer]
        - [A, 1 to 48, 1, 50, 40, 45]
        - [B, 1 to 48, 1, 50, 50, 55]
        - [C, 1 to 48, 1, 50, 60, 65]
    variations:
      - inputs: {stack: []}
        expect: {system_buy_price: 0}
        no_note: [missing-price-adjusters, one-sided-bid-offer-data]
      - inputs: {stack: -10@20}
        expect: {system_buy_price: 45}
        note: [missing-price-adjusters, one-sided-bid-offer-data]

  - name: The Winter Contingency list is missed from the first day of the scheme
    ref: T1.15
    inputs: {stack: T_DRAXX-5 10@200}
    expect: {system_buy_price: 200}
    variations:
      - {date: 2022-10-23, no_note: missing-winter-contingency-list}
      - {date: 2022-10-24, note: missing-winter-contingency-list}

  - name: With no meter readings, an offer is paid at a multiplier of 1, whatever flows are given
    ref: T3.10
    inputs:
      stack: 10@50
      interconnector_volumes: {interconnector_id: LINK, interconnector_metered_volume: 45}
    expect: {pair_cashflows: {exactly: [{cashflow: 500}]}}
    note: unknown-loss-multiplier
