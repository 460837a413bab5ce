# Scarcity pricing, STOR, demand control and SBR, and the actions of P447 and P467.
# The data is made up. The expected values are model-derived, not published by Elexon.
format: 1

defaults:
  versions: P305 onward
  inputs: {market_index: 500@5}

cases:
  - name: The reserve scarcity price follows VoLL, and lifts a STOR offer
    ref: T1.12.1, T1.12.2, T3.13.1, T3.14.1
    inputs:
      stack: [10@50, 60@100 stor]
      stor_windows: {stor_window: morning}
      loss_of_load:
        - {publish_time: -120, loss_of_load_probability: 0.9}
        - {publish_time: -60, loss_of_load_probability: 0.05}
    variations:  # 0.05 of 3000, 6000 and 10000
      - {date: 2018-10-31, expect: {reserve_scarcity_price: 150, system_buy_price: 150}}
      - {date: 2018-11-01, expect: {reserve_scarcity_price: 300, system_buy_price: 300}}
      - {settings: {VoLL: 10000}, expect: {reserve_scarcity_price: 500, system_buy_price: 500}}

  - name: With no final loss of load probability the latest indicative one serves, or else zero
    inputs: {stack: [10@50, 10@100 stor], stor_windows: {stor_window: morning}}
    variations:
      - ref: T3.13.2
        inputs:
          loss_of_load: [[publish_time, loss_of_load_probability], [-240, 0.02], [-120, 0.03], [-60, null]]
        expect: {reserve_scarcity_price: 180, system_buy_price: 180}  # 0.03 x 6000
        note: the latest indicative one is used
      - ref: T3.13.3
        inputs: {loss_of_load: {loss_of_load_probability: null}}
        expect: {reserve_scarcity_price: 0, system_buy_price: 100}

  - name: Only a STOR offer in a window, or a STOR buy adjustment, is lifted
    ref: T3.14
    inputs:
      loss_of_load: {loss_of_load_probability: 0.05}  # 300
      stack: [A 10@100 stor, B 10@400 stor, C 10@100 stor adjustment, D -10@20 stor, E 10@100]
    variations:
      - inputs: {stor_windows: {stor_window: morning, time_from: "07:00", time_to: "13:00"}}
        expect: {actions: [[id, price], [A, 300], [B, 400], [C, 300], [D, 20], [E, 100]]}
      - inputs: {stor_windows: {stor_window: evening, time_from: "16:00", time_to: "21:00"}}
        expect: {actions: [[id, price], [A, 100], [B, 400], [C, 300], [D, 20], [E, 100]]}

  - name: As written, STOR actions escape flagging and de minimis, but Elexon spares none
    ref: T-1 1.2(a), T-1 3, T-1 4, T-1 5, T-1 6
    inputs:
      stack: [10@50, 0.05@150 stor, 0.2@100 stor so cadl emergency]
      loss_of_load: {loss_of_load_probability: 0}
    variations:
      - {versions: P344, expect: {system_buy_price: 65}}  # 7.5 + 20 + 0.75 x 50
      - {versions: "P305, P350, P344-enacted onward", expect: {system_buy_price: 50}}

  # Unflagged, the STOR action fills a fifth of PAR: 0.2 x 100 + 0.8 x 50. Flagged, it would take 50.
  - name: As written, each of the three flags passes over a STOR action
    versions: P344
    inputs: {loss_of_load: {loss_of_load_probability: 0}}
    expect: {system_buy_price: 60, replacement_price: null}
    variations:
      - {ref: "T-1 1.2(a), T-1 3.2", inputs: {stack: [10@50, 0.2@100 stor cadl]}}
      - {ref: "T-1 1.2(a), T-1 4.2", inputs: {stack: [10@50, 0.2@100 stor so]}}
      - {ref: "T-1 1.2(a), T-1 5.2", inputs: {stack: [10@50, 0.2@100 stor emergency]}}

  - name: SBR offers are priced at VoLL until 27 June 2019
    ref: T3.16
    inputs: {stack: [10@50, 60@200 sbr]}
    variations:
      - {date: 2017-01-10, expect: {system_buy_price: 3000}}
      - {date: 2017-01-10, settings: {VoLL: 10000}, expect: {system_buy_price: 10000}}
      - {date: 2019-06-26, expect: {system_buy_price: 6000}}
      - {date: 2019-06-27, expect: {system_buy_price: 200}}

  - name: Demand control is priced at VoLL, unless it is short or for the system
    ref: T3.15, T-1 1.2(e)(v)
    inputs: &thirty_at_60
      physical_notifications: {bm_unit: A, levels: 100}
      bid_offer_data: {bm_unit: A, pair_id: 1, levels: 100, bid: 55, offer: 60}
      acceptances: {bm_unit: A, acceptance_number: 1, acceptance_time: -10, levels: 160}
      demand_control: {demand_control_id: 1, time_from: 0, time_to: 18, volume: 100}  # 30 MWh
    variations:
      - expect: {system_buy_price: 6000, net_imbalance_volume: 60}
      - settings: {VoLL: 10000}
        expect: {system_buy_price: 10000}
      - ref: T3.15.2  # 100 MW rising to 150 in the period's last quarter hour: 125 / 4
        inputs:
          demand_control: {demand_control_id: 1, time_from: 15, time_to: 45, volume: 100, volume_to: 200}
        expect: {system_buy_price: 6000, net_imbalance_volume: 61.25}
      - ref: T3.15.3(a), T-1 4.3A
        inputs:
          demand_control: {demand_control_id: 1, time_to: 18, volume: 100, system_management_action_flag: true}
        expect: {system_buy_price: 60, net_imbalance_volume: 60}
      - ref: T-1 12.5, T-1 12.6
        inputs: {demand_control: {demand_control_id: 1, time_to: 9, volume: 100}}
        expect: {system_buy_price: 60, net_imbalance_volume: 45}

  - name: Rules before P305 leave demand control out
    ref: later_inputs
    versions: NETA, P205, P285
    inputs: *thirty_at_60
    expect: {system_buy_price: 60}
    note: predate demand control

  - name: Winter Contingency offers are priced at 99,999 until the end of March 2023
    ref: T-1 1.2(e)
    inputs:
      stack: [10@50, COAL 10@200]
      winter_contingency_units: {winter_contingency_unit: COAL}
    variations:
      - {versions: P344-enacted, date: 2023-03-31, expect: {system_buy_price: 200}}
      - {versions: P447 onward, date: 2023-03-31, expect: {system_buy_price: 99999}}
      - {versions: P447 onward, date: 2023-04-01, expect: {system_buy_price: 200}}

  - name: Gas supply emergency bids leave the sell stack
    ref: T-1 1.2(c)
    date: 2024-07-01
    inputs: {stack: [30@60, 10@100, -10@-50 gas_emergency]}
    variations:
      - {versions: P447, expect: {system_buy_price: 60, net_imbalance_volume: 30}}
      - {versions: P467 onward, expect: {system_buy_price: 100, net_imbalance_volume: 40}}
