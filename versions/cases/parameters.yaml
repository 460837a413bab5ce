# The values that the Code and the Panel gave PAR, RPAR and DMAT, and their dates.
# The data is made up. The expected values are model-derived, not published by Elexon.
format: 1

defaults:
  inputs: {market_index: 500@5}

cases:
  - name: PAR falls from 500 MWh to 50, and then to 1
    ref: T1.10, T-1 11, T-1 16
    inputs: {stack: [600@40, 30@90, 1@190]}
    variations:
      - {versions: P217, expect: {system_buy_price: 56.5}}  # (190 + 2700 + 69 x 40) / 100
      - {versions: P217A to P285, expect: {system_buy_price: 43.3}}  # (190 + 2700 + 469 x 40) / 500
      - {versions: P305 onward, date: 2018-10-31, expect: {system_buy_price: 73}}  # (2890 + 760) / 50
      - {versions: P305 onward, date: 2018-11-01, expect: {system_buy_price: 190}}

  - name: PAR tagging keeps the lowest-priced sells
    ref: T-1 16.1(d)
    versions: P305 onward
    date: 2018-10-31
    inputs: {stack: [-100@40, -30@-10]}
    expect: {system_sell_price: 10}  # (-300 + 20 x 40) / 50

  - name: RPAR falls from 100 MWh to 1
    ref: T1.11.1, T-1 15.3
    inputs: {stack: [200@40, 50@60, 10@500 so]}
    variations:
      - {versions: P217 to P285, expect: {replacement_price: 50}}
      - {versions: P305 onward, expect: {replacement_price: 60}}

  - name: DMAT falls from 1 MWh to 0.1
    ref: T1.8.1, T-1 6
    versions: P344 onward
    inputs: {stack: [10@50, 0.5@150]}
    variations:
      - {date: 2019-03-31, expect: {system_buy_price: 50}}
      - {date: 2019-04-01, expect: {system_buy_price: 100}}  # 0.5 x 150 + 0.5 x 50
