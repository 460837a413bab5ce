id: P447
title: Winter Contingency offers are priced at 99,999
status: in_force
start: 2022-10-24
extends: P354

parameters:
  WINTER_CONTINGENCY_PRICE: {value: 99999, unit: £/MWh, ref: T-1 1.2(e)}
  WINTER_CONTINGENCY_APPLIES:
    ref: T1.15.1(b)
    values:
      - {from: 2022-10-24, value: true}
      - {from: 2023-04-01, value: false}

amend:
  - insert:
      id: winter_contingency
      use: price_winter_contingency
      ref: T-1 1.2(e)
      with: {price: $WINTER_CONTINGENCY_PRICE, applies: $WINTER_CONTINGENCY_APPLIES}
    before: rank
  # P448 added these reporting terms, and changed no price or charge.
  - insert: {id: gas_payments, use: report_gas_emergency_bids, ref: "T3.9.2A, T3.12A"}
    after: tagged_volumes
