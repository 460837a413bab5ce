# The single imbalance price in a contingency.
# The data is made up. The expected values are model-derived, not published by Elexon.
format: 1

defaults:
  versions: P305 onward
  inputs:
    stack: 10@500
    market_index: 500@70

cases:
  - name: The Panel's price takes the place of both
    inputs: {contingency_periods: {contingency_start: 2021-03-01, panel_price: 250}}
    expect: {system_buy_price: 250, system_sell_price: 250}
    note: the Panel's single price
    variations:
      - {versions: "NETA to P205, P212", ref: T1.6}
      - {versions: P217 onward, ref: "T1.7.1, T1.7.2"}

  - name: The mean is of both prices in the same period of the 30 days before
    inputs:
      contingency_periods: {contingency_start: 2021-03-01}
      earlier_prices:
        - [date, earlier_buy_price, earlier_sell_price]
        - [2021-01-29, 380, 380]
        - [2021-01-30 to 2021-02-08, 100, 60]
        - [2021-02-09 to 2021-02-28, 50, 50]
    variations:
      - ref: T1.7.1A(a)
        expect: {system_buy_price: 60, system_sell_price: 60}  # (10 x 80 + 20 x 50) / 30
      - ref: T1.7.1A(b), T1.7.1A(c)
        inputs: {excluded_periods: {date: 2021-02-28, exclusion_reason: Emergency instructions}}
        expect: {system_buy_price: 71, system_sell_price: 71}  # (380 + 10 x 80 + 19 x 50) / 30

  - name: With fewer than 30 days there is no mean
    ref: T1.7.1A(a)
    inputs:
      contingency_periods: {contingency_start: 2021-03-01}
      earlier_prices: {date: 2021-01-31 to 2021-02-28, earlier_buy_price: 50, earlier_sell_price: 50}
    expect: {system_buy_price: null}
    note: 30 earlier days

  - name: A clock-change day among the 30 gives way to an earlier day
    ref: T1.7.1A(d), T1.7.1A(e)
    date: 2021-04-05
    inputs:
      contingency_periods: {contingency_start: 2021-04-05}
      earlier_prices:
        - [date, earlier_buy_price, earlier_sell_price]
        - [2021-03-05, 350, 350]
        - [2021-03-06 to 2021-03-27, 50, 50]
        - [2021-03-28, 999, 999]
        - [2021-03-29 to 2021-04-04, 50, 50]
    expect: {system_buy_price: 60}  # (350 + 29 x 50) / 30

  - name: A short day skips the means of periods 3 and 4
    ref: T1.7.1A(f)(i)
    date: 2021-03-28
    inputs:
      contingency_periods: {period: 2 to 3, contingency_start: 2021-03-28}
      earlier_prices:
        - [date, period, earlier_buy_price, earlier_sell_price]
        - [2021-02-26 to 2021-03-27, 2, 20, 20]
        - [2021-02-26 to 2021-03-27, 3, 30, 30]
        - [2021-02-26 to 2021-03-27, 5, 50, 50]
    expect: {system_buy_price: [[period, system_buy_price], [2, 20], [3, 50]]}

  - name: A long day repeats them
    ref: T1.7.1A(f)(ii)
    date: 2021-10-31
    inputs:
      contingency_periods: {period: 3 to 7, contingency_start: 2021-10-31}
      earlier_prices:
        - [date, period, earlier_buy_price, earlier_sell_price]
        - [2021-10-01 to 2021-10-30, 3, 30, 30]
        - [2021-10-01 to 2021-10-30, 4, 40, 40]
        - [2021-10-01 to 2021-10-30, 5, 50, 50]
    expect:
      system_buy_price: [[period, system_buy_price], [3, 30], [4, 40], [5, 30], [6, 40], [7, 50]]
