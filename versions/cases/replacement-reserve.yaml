# Replacement Reserve. The auction period starts at 10:00, so its Gate Closure is at 09:00.
# The data is made up. The expected values are model-derived, not published by Elexon.
format: 1

defaults:
  versions: P344 onward
  inputs:
    physical_notifications: {bm_unit: A, levels: 100}
    bid_offer_data:
      - [bm_unit, pair_id, levels, bid, offer]
      - [A, 1, 50, 55, 60]
      - [A, 2, 50, 90, 100]
      - [A, -1, -40, 30, 35]
      - [A, -2, -30, 10, 15]
    market_index: 500@70

cases:
  - name: GB Need Met is priced, and the rest of the reserve is one action at zero
    ref: T-1 1.2(b)
    inputs:
      acceptances:  # 20 MWh
        {bm_unit: A, acceptance_number: 1, acceptance_time: "09:30", levels: 140, rr_schedule_flag: true}
      rr_need_met:
        - {time_from: "10:00", need_met: 40, activation_price: 120}  # 10 MWh
        - {time_from: "10:15", need_met: 24, activation_price: 90}  # 6 MWh
      rr_interconnector_schedules: {interconnector_id: LINK, scheduled_quantity: 16}  # 4 MWh
    variations:
      - settings: {PAR: 100}
        expect:
          stack: [{id: RRAUSB, volume: 8, original_price: 0}]  # 20 + 4 - 16
          net_imbalance_volume: 24
          system_buy_price: 72.5  # (1200 + 540) / 24
      - versions: P305, P350
        ref: later_inputs
        expect: {net_imbalance_volume: 0, system_buy_price: 70}
        note: predate Replacement Reserve

  - name: Downward reserve joins the sell stack
    ref: T-1 1.2(c)
    settings: {PAR: 100}
    inputs:
      acceptances:  # -10 MWh
        {bm_unit: A, acceptance_number: 1, acceptance_time: "09:30", levels: 80, rr_schedule_flag: true}
      rr_need_met: {need_met: -24, activation_price: 15}  # -6 MWh
      rr_interconnector_schedules: {interconnector_id: LINK, scheduled_quantity: -8}  # -2 MWh
    expect:
      stack: [{id: RRAUSS, volume: -6, original_price: 0}]  # -10 - 2 + 6
      net_imbalance_volume: -12
      system_sell_price: 7.5  # 6 x 15 / 12

  - name: An RR Instruction has no volume, but the next acceptance is measured from it
    ref: T3.1.2(c), T3.6.1
    inputs:
      acceptances:
        - {bm_unit: A, acceptance_number: 1, acceptance_time: "09:35", levels: 140, rr_instruction_flag: true}
        - {bm_unit: A, acceptance_number: 2, acceptance_time: "09:50", levels: 150}
    expect: {accepted_volumes: {exactly: [{acceptance_number: 2, volume: 5, price: 60}]}}

  - name: An RR Schedule counts as issued at Gate Closure
    ref: T3.4.1, T3.8.3
    inputs:
      acceptances:
        - [bm_unit, acceptance_number, acceptance_time, levels, rr_schedule_flag]
        - [A, 1, "09:15", 150, false]
        - [A, 2, "09:30", 140, true]
    expect:  # 100 to 140, and then to 150.
      accepted_volumes:
        exactly: [[acceptance_number, volume, rr_schedule_flag], [2, 20, true], [1, 5, false]]

  - name: An acceptance that a schedule overtook is dropped while it lies short of the schedule
    ref: T3.4.2A
    variations:
      - inputs:
          acceptances:
            - [bm_unit, acceptance_number, acceptance_time, levels, rr_schedule_flag]
            - [A, 1, "09:15", 120, false]
            - [A, 2, "09:30", 140, true]
        expect: {accepted_volumes: {exactly: [{acceptance_number: 2, volume: 20}]}}
      - inputs:  # One issued after the schedule stands.
          acceptances:
            - [bm_unit, acceptance_number, acceptance_time, levels, rr_schedule_flag]
            - [A, 2, "09:30", 140, true]
            - [A, 3, "09:45", 120, false]
        expect: {accepted_volumes: {exactly: [[acceptance_number, volume], [2, 20], [3, -10]]}}

  - name: Only the draft drops a bid that an upward schedule overtook
    ref: T3.4.2A
    inputs:
      acceptances:
        - [bm_unit, acceptance_number, acceptance_time, levels, rr_schedule_flag]
        - [A, 1, "09:15", 80, false]
        - [A, 2, "09:30", 140, true]
    variations:
      - versions: P344  # 80 is nearer to zero than 140.
        expect: {accepted_volumes: {exactly: [{acceptance_number: 2, volume: 20}]}}
      - versions: P344-enacted onward  # 80 is not between 100 and 140.
        expect:
          accepted_volumes: {exactly: [[acceptance_number, pair_id, volume], [2, 1, 20], [1, 1, -20], [1, -1, -10]]}

  - name: Only the enacted text drops a smaller bid that a downward schedule overtook
    ref: T3.4.2A
    inputs:
      acceptances:
        - [bm_unit, acceptance_number, acceptance_time, levels, rr_schedule_flag]
        - [A, 1, "09:15", 90, false]
        - [A, 2, "09:30", 70, true]
    variations:
      - versions: P344  # 90 is further from zero than 70, so it is an offer from 70 to 90.
        expect: {accepted_volumes: {exactly: [[acceptance_number, volume], [2, -15], [1, 10]]}}
      - versions: P344-enacted onward  # 90 is between 100 and 70.
        expect: {accepted_volumes: {exactly: [{acceptance_number: 2, volume: -15}]}}
