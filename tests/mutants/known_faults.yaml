# Faults that once passed every shipped case. Each is planted by putting `wrong` in place of `right`.
faults:
  - name: The outermost pair is not stretched when the notification is exactly zero
    file: volumes/accepted_volumes.py
    right: pl.col("fpn") >= 0
    wrong: pl.col("fpn") > 0
  - name: A negative market price loses its sign as the replacement price
    file: stack/replacement_price.py
    right: market_volume == 0, 0, market_price)
    wrong: market_volume == 0, 0, np.abs(market_price))
  - name: The emergency flag ignores spare_stor
    file: stack/flagging.py
    right: IS_ACCEPTANCE, spare_stor)
    wrong: IS_ACCEPTANCE, False)
  - name: De minimis tagging pools a pair's bids and offers
    file: stack/tagging.py
    right: key = "set", "id",
    wrong: key = pl.col("set") // 2, "id",
  - name: The derivation code is B, not A, when the market price equals the main price
    file: prices/imbalance.py
    right: market_price > main
    wrong: market_price >= main
  - name: A reallocation rounds down, not towards zero
    file: charges/accounts.py
    right: kilowatt_hours.cast(pl.Int64)
    wrong: kilowatt_hours.floor()
  - name: A Replacement Reserve ramp spills into the wrong neighbouring period
    file: charges/balancing.py
    right: .then(-1).otherwise(1)
    wrong: .then(1).otherwise(-1)
  - name: The system operator's own accounts share the residual
    file: charges/residual.py
    right: is_operators_own(parties) | IS_SECONDARY
    wrong: IS_SECONDARY
