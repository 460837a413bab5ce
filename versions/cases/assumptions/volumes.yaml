# What a price from raw data assumes when an input is missing, and the note that says so.
# The data is made up. The expected values are model-derived, not published by Elexon.
format: 1

defaults:
  versions: P467
  inputs:
    physical_notifications: {bm_unit: A, levels: 100}
    bid_offer_data:
      - [bm_unit, pair_id, levels, bid, offer]
      - [A, 1, 50, 60, 60]
      - [A, 2, 50, 90, 100]
      - [A, -1, -40, 30, 35]
    acceptances: {bm_unit: A, acceptance_number: 1, acceptance_time: -10, levels: 140}  # 20 MWh
    market_index: 500@5
  no_note: [  # Each case has only those of these notes that it asks for.
    acceptance-duration-unknown, irregular-bid-offer-data, missing-bid-offer-data,
    missing-cadl-flags, missing-emergency-flags, missing-physical-notification, missing-raw-data,
    missing-stack, rr-acceptance-kind-unstated, rr-aggregate-changes-side,
    rules-predate-input, unended-demand-control, volume-beyond-pairs]

cases:
  - name: Complete raw data needs none of these assumptions
    ref: T3.9
    versions: NETA, P205, P305, P467
    expect: {system_buy_price: 60}

  - name: A period that lacks a whole kind of raw data is not priced
    ref: T1.3.2
    expect: {system_buy_price: null}
    note: missing-raw-data
    variations:
      - inputs: {physical_notifications: {bm_unit: A, levels: 100, period: 20}}
      - inputs: {bid_offer_data: {bm_unit: A, pair_id: 1, levels: 50, bid: 55, offer: 60, period: 20}}

  - name: Before its first point in a period, a notification holds its last level
    ref: T3.2.2, T3.2.3
    variations:
      - inputs:
          physical_notifications: [{bm_unit: A, levels: {-30: 80, 0: 120}}, {bm_unit: B, levels: 50}]
        expect: {net_imbalance_volume: 10}  # 120 to 140
        note: missing-physical-notification
      - inputs:
          physical_notifications: [{bm_unit: A, levels: {-30: 80, 0: 120}}, {bm_unit: A, levels: {15: 100, 30: 100}}]
        expect: {net_imbalance_volume: 15}  # 20 / 4 + 40 / 4
      - inputs:  # A gap between two points is interpolated: 100 for 10 minutes, a mean of 115, then 130.
          physical_notifications: [{bm_unit: A, levels: {0: 100, 10: 100}}, {bm_unit: A, levels: {20: 130, 30: 130}}]
        expect: {net_imbalance_volume: 12.5}  # (40 + 25 + 10) / 6

  - name: A pair has no volume before its first point
    ref: T3.3.1
    inputs:
      bid_offer_data:
        - {bm_unit: A, pair_id: 1, levels: {15: 50, 30: 50}, bid: 55, offer: 60}
        - {bm_unit: A, pair_id: 2, levels: 20, bid: 90, offer: 100}
        - {bm_unit: A, pair_id: 3, levels: 50, bid: 110, offer: 120}
    expect: {accepted_volumes: {exactly: [[pair_id, volume], [1, 10], [2, 5], [3, 5]]}}

  - name: A notification that crosses zero changes which way the outermost pair stretches
    ref: T3.4A.2, T3.4B.1(b)
    inputs:
      physical_notifications: {bm_unit: A, levels: {0: -20, 30: 40}}  # Zero at minute 10.
      acceptances: {bm_unit: A, acceptance_number: 1, acceptance_time: -10, levels: {0: 140, 30: 200}}
    expect:  # 60 MW lies beyond the pairs throughout: 10 MWh unsubmitted, and then 20 stretched.
      accepted_volumes: {exactly: [[pair_id, volume, price], [1, 25, 60], [2, 45, 100], [3, 10, 0]]}
    note: volume-beyond-pairs

  - name: Irregular pairs are used as they are, and missing ones are priced at zero
    ref: T3.3, T3.4B
    variations:
      - inputs: {bid_offer_data: {bm_unit: A, pair_id: 2, levels: 50, bid: 55, offer: 60}}
        expect: {system_buy_price: 60}
        note: irregular-bid-offer-data
      - inputs: {bid_offer_data: {bm_unit: A, pair_id: 1, levels: 50, bid: 65, offer: 60}}
        expect: {system_buy_price: 60}
        note: irregular-bid-offer-data
      - inputs: {bid_offer_data: {bm_unit: B, pair_id: 1, levels: 50, bid: 55, offer: 60}}
        expect: {system_buy_price: 0}
        note: missing-bid-offer-data

  - name: A deemed acceptance is no emergency unless it says so
    ref: T-1 5
    expect: {system_buy_price: 60}
    variations:
      - inputs:
          acceptances: {bm_unit: A, acceptance_number: 1, acceptance_time: -10, levels: 140, deemed_bo_flag: true}
        note: missing-emergency-flags
      - inputs:
          acceptances:
            {bm_unit: A, acceptance_number: 1, acceptance_time: -10, levels: 140, deemed_bo_flag: true, emergency_flag: false}

  - name: An RR acceptance of unstated kind is an RR Instruction, which has no volume
    ref: T3.6.1
    variations:
      - inputs:
          acceptances: {bm_unit: A, acceptance_number: 1, acceptance_time: -10, levels: 140, rr_flag: true}
        expect: {net_imbalance_volume: 0}
        note: rr-acceptance-kind-unstated
      - inputs:
          acceptances:
            {bm_unit: A, acceptance_number: 1, acceptance_time: -10, levels: 140, rr_flag: true, rr_instruction_flag: true}
        expect: {net_imbalance_volume: 0}
      - inputs:
          acceptances:
            {bm_unit: A, acceptance_number: 1, acceptance_time: -30, levels: 140, rr_flag: true, rr_schedule_flag: true}
        expect: {net_imbalance_volume: 20}

  - name: More need met than was scheduled puts the aggregate on the other side
    ref: T-1 1.2(b), T-1 1.2(c)
    variations:
      - inputs: {rr_need_met: {need_met: 2, activation_price: 120}}
        expect: {stack: [{id: RRAUSB, volume: -0.5}], net_imbalance_volume: 20}
        note: rr-aggregate-changes-side
      - inputs: {rr_need_met: {need_met: -2, activation_price: 10}}
        expect: {stack: [{id: RRAUSS, volume: 0.5}], net_imbalance_volume: 20}
        note: rr-aggregate-changes-side
      - inputs: {rr_interconnector_schedules: {interconnector_id: LINK, scheduled_quantity: 4}}
        expect: {stack: [{id: RRAUSB, volume: 1}], net_imbalance_volume: 21}
      - inputs: {rr_interconnector_schedules: {interconnector_id: LINK, scheduled_quantity: -4}}
        expect: {stack: [{id: RRAUSS, volume: -1}], net_imbalance_volume: 19}

  # The schedule is 140, and the level at Gate Closure 100. Acceptance 1 was issued in between.
  - name: An overtaken acceptance is dropped only while it is strictly short of the schedule
    ref: T3.4.2A
    versions: P344, P467
    variations:
      - inputs:  # It passes the schedule at minute 10, and is then a triangle of 40 x 20 / 2 / 60.
          acceptances:
            - [bm_unit, acceptance_number, acceptance_time, levels, rr_schedule_flag]
            - [A, 1, "09:15", {0: 120, 30: 180}, false]
            - [A, 2, "09:30", 140, true]
        expect: {net_imbalance_volume: 26.666667}
      - inputs:  # Issued at the same moment as the schedule, it stands: 140 down to 120.
          acceptances:
            - [bm_unit, acceptance_number, acceptance_time, levels, rr_schedule_flag]
            - [A, 1, "09:30", 120, false]
            - [A, 2, "09:30", 140, true]
        expect: {net_imbalance_volume: 10}
      - versions: P467
        inputs:  # At the earlier level it is not between the two, and so stands.
          acceptances:
            - [bm_unit, acceptance_number, acceptance_time, levels, rr_schedule_flag]
            - [A, 1, "09:15", 100, false]
            - [A, 2, "09:30", 140, true]
        expect: {net_imbalance_volume: 0}
      - versions: P467
        inputs:  # Half a MW above the earlier level is between the two.
          acceptances:
            - [bm_unit, acceptance_number, acceptance_time, levels, rr_schedule_flag]
            - [A, 1, "09:15", 100.5, false]
            - [A, 2, "09:30", 101, true]
        expect: {net_imbalance_volume: 0.5}

  - name: A short acceptance at the edge of the data may really be longer
    ref: T-1 12
    expect: {net_imbalance_volume: 4}  # 40 MW for 6 minutes
    variations:
      - inputs:
          acceptances: {bm_unit: A, acceptance_number: 1, acceptance_time: -10, levels: {12: 140, 18: 140}}
      - inputs:
          acceptances: {bm_unit: A, acceptance_number: 1, acceptance_time: -10, levels: {24: 140, 30: 140}}
        note: acceptance-duration-unknown
      - inputs:
          acceptances: {bm_unit: A, acceptance_number: 1, acceptance_time: -10, levels: {0: 140, 6: 140}}
        note: acceptance-duration-unknown

  - name: Demand control counts in its own periods, and an id that returns days later is a new event
    ref: T3.15, T-1 12.5
    variations:
      - inputs:  # Six minutes is short, so it is repriced.
          demand_control:
            - [demand_control_id, instruction_sequence, date, time_from, time_to, volume]
            - [1, 1, 2021-02-28, -60, -54, 100]
            - [1, 2, 2021-03-01, 0, 6, 100]
        expect: {system_buy_price: 60, net_imbalance_volume: 30}
      - inputs: {demand_control: {demand_control_id: 1, time_from: -60, time_to: null, volume: 100}}
        expect: {system_buy_price: null}
        note: unended-demand-control
      - inputs: {demand_control: {demand_control_id: 1, time_from: 30, time_to: null, volume: 100}}
        expect: {system_buy_price: 60}
      - versions: P285
        inputs: {demand_control: {demand_control_id: 1, time_from: 30, time_to: 50, volume: 100}}
        expect: {system_buy_price: 60}
      - versions: P285
        inputs: {rr_need_met: {time_from: 15, need_met: 40, activation_price: 120}}
        expect: {system_buy_price: 60}
        note: rules-predate-input

  # Each acceptance is 30 MW from the notification when flat. CADL is 15 minutes.
  - name: Under CID definition 3, a deviation ends at the notification, a gap or another unit
    ref: P18 decision letter
    versions: P18A-CID3
    no_note: missing-raw-data
    inputs: {physical_notifications: [{bm_unit: A, levels: 100}, {bm_unit: B, levels: 100}]}
    variations:
      - inputs:  # It crosses at minute 10. Only the triangle above, of 20 x 10 / 2 / 60, is short.
          acceptances: {bm_unit: A, acceptance_number: 1, acceptance_time: -10, levels: {0: 120, 30: 60}}
        expect: {TQUAO: 1.666667, TQUAB: 0}
      - inputs:  # It touches at minute 10, which ends one deviation and starts another.
          acceptances: {bm_unit: A, acceptance_number: 1, acceptance_time: -10, levels: {0: 130, 10: 100, 30: 130}}
        expect: {TQUAO: 2.5}
      - inputs:
          acceptances:
            - [bm_unit, acceptance_number, acceptance_time, levels]
            - [A, 1, -10, {0: 130, 10: 130}]
            - [A, 2, -5, {12: 130, 20: 130}]
            - [B, 3, -5, {20: 130, 30: 130}]
        expect: {TQUAO: 14}  # All 28 minutes.
      - inputs:
          acceptances: {bm_unit: A, acceptance_number: 1, acceptance_time: -10, levels: {5: 130, 20: 130}}
        expect: {TQUAO: 0}

  # The schedule is 140. The overtaken acceptance rises from -200 to -80, and so is nearer to zero
  # from minute 15. Until then it stands, a mean of 310 below the schedule: 20 - 77.5.
  - name: The draft compares sizes, so an import can be nearer to zero than an export
    ref: T3.4.2A
    versions: P344
    inputs:
      acceptances:
        - [bm_unit, acceptance_number, acceptance_time, levels, rr_schedule_flag]
        - [A, 1, "09:15", {0: -200, 30: -80}, false]
        - [A, 2, "09:30", 140, true]
    expect: {net_imbalance_volume: -57.5}
    note: volume-beyond-pairs

  - name: The draft's want of a price for reserve is noted wherever there is reserve
    ref: T-1 1.2
    versions: P344
    no_note: gives RR actions no price
    variations:
      - expect: {net_imbalance_volume: 20}
      - inputs: {rr_need_met: {need_met: 4, activation_price: 120}}
        expect: {net_imbalance_volume: 20}
        note: gives RR actions no price
      - inputs: {rr_interconnector_schedules: {interconnector_id: LINK, scheduled_quantity: 4}}
        expect: {net_imbalance_volume: 21}
        note: gives RR actions no price

  - name: A notification that spans two periods serves both, whatever the day before ended on
    ref: T3.2.1
    inputs:
      physical_notifications:
        - {bm_unit: A, date: 2021-02-28, period: 48, levels: 130}
        - {bm_unit: A, levels: {0: 100, 60: 100}}
    expect: {net_imbalance_volume: 20}

  - name: Demand control that ends as a period begins does not touch that period
    ref: T-1 1.2
    versions: P285
    inputs: {demand_control: {demand_control_id: 1, time_from: -20, time_to: 0, volume: 100}}
    expect: {system_buy_price: 60}
