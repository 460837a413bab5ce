# Mutants that cannot change a result, and so are left out of a sample. A result is a term, a table
# or a note, to the working precision of six decimals. The reasons are model-derived.
equivalent:
  - reason: It moves a limit that lies below the working precision.
    mutants:
      - 'volumes/duration.py flag_short_deviations: side = (gap_at_start + gap_at_end).round(«6»).sign() to one more'
      - 'charges/secondary.py _shares_beyond_rounding: measured = pl.when(traded.abs() «>=» NEGLIGIBLE).then(traded).otherwise(_VOLUME_TO_PASS) to >'
      - 'charges/compensation.py fund_compensation: due = abs(QCV) «>=» NEGLIGIBLE to >'
      - 'charges/compensation.py final_demand: periods.having(unit_periods, IS_SUPPLIER_UNIT) & ~stated & (abs(volume) «>=» NEGLIGIBLE), to >'
      - 'charges/compensation.py compensation_cashflows: due = periods.having(unit_periods, pl.max_horizontal(received.abs(), owed.abs()) «>=» NEGLIGIBLE) to >'
  - reason: The input is refused either way, and only the error differs.
    mutants:
      - 'volumes/acceptances.py order_acceptances: unit, number = clashes.select(ACCEPTANCE).sort(ACCEPTANCE).row(«0») to one more'
      - 'messages.py refuse_rows: more = f" (and {len(rows) - 1:,} more like it)" if len(rows) «>» 1 else "" to >='
      - 'messages.py refuse_rows: more = f" (and {len(rows) - «1»:,} more like it)" if len(rows) > 1 else "" to one more'
  - reason: The value is a placeholder that is never used.
    mutants:
      - 'prices/before_p78.py price_each_side: extra = np.where(cost_only, cost / np.where(cost_only, volume, «1»), 0) to one more'
      - 'volumes/curves.py _on_one_axis: origin = start.min(initial=np.iinfo(np.int64).max // «2») to one less'
      - 'volumes/curves.py by_period: return timed(table).with_columns(half_hour=pl.lit(«0», pl.Int32)) to one more'
      - 'charges/totals.py attach: table = table.with_columns(sums.extend_constant(0.0, «1»).gather(of_table).alias(name)) to one more'
  - reason: The bound still lies beyond any level that the readers accept.
    mutants:
      - 'volumes/accepted_volumes.py: UNBOUNDED = «1e7» to one more'
  - reason: It changes only how the work is divided, or how fast it runs.
    mutants:
      - 'volumes/accepted_volumes.py: _BLOCK_SIZE = «16_384» to one more'
      - 'volumes/accepted_volumes.py _volumes_by_range: offered, bid = np.hstack(list(on_threads(energy, blocks, jobs=min(len(blocks), «2»)))) to one less'
      - 'volumes/duration.py _note_spells_at_edge_of_data: accepted, coverage.half_hours("physical_notifications"), assume_unique=«True» to False'
  - reason: Any size of hash table gives the same totals, because a collision only adds candidates.
    mutants:
      - 'stack/tagging.py: _HASH_SLOTS = «512» to one more'
  - reason: The record is never changed, compared or hashed.
    mutants:
      - 'losses/multipliers.py: @dataclass(frozen=«True», eq=False) to False'
      - 'losses/multipliers.py: @dataclass(frozen=True, eq=«False») to True'
  - reason: Only the order or the sign of the number is used, and that stays the same.
    mutants:
      - 'volumes/accepted_volumes.py pair_ranges: pl.when(pair < 0).then(-pair - _OUTER_PAIR_ID - «1»).otherwise(pair) to one more'
      - 'volumes/replacement_reserve.py add_rr_actions: for name, side, sign in (("RRAUSB", np.maximum, 1), ("RRAUSS", np.minimum, -«1»)): to one less'
      - 'volumes/accepted_volumes.py: _OUTER_PAIR_ID = 1 << «62» to one less'
  - reason: The shifts are -1 and 1, so adding and subtracting give the same periods.
    mutants:
      - 'stack/flagging.py unprice_short_acceptances: adjacent = pl.concat(short.with_columns(pl.col("half_hour") «+» shift) for shift in (-1, 1)) to -'
  - reason: The quotient is rounded down, and is the same for the 24 periods at most that are allowed.
    mutants:
      - 'volumes/duration.py _continuous_spells: period, reach = curves.HALF_HOUR // 1_000_000, related_periods * curves.HALF_HOUR // «1_000_000» to one less'
  - reason: A quotient has its product's sign. Where it divides by zero, the cut is at an existing end.
    mutants:
      - 'volumes/curves.py crossings: segments.filter(first «*» last < 0).select( to /'
  - reason: No action has a volume of zero.
    mutants:
      - 'stack/adjustments.py net_adjustments_by_class: group = 2 * periods.position(adjustments) + ((volume «<» 0) if energy_only else is_system) to <='
