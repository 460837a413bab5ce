missing-limits:
  kind: input
  title: A BM Unit has no export or import limit
  explanation: >-
    The step `available_volumes` cuts each submitted pair at its unit's Maximum Export Limit and
    Maximum Import Limit. Where a limit is missing, the pairs on that side are taken to be wholly
    available. Units often submit pairs far wider than they could deliver, so the available volume
    may be much too large.
  remedy: Supply the limits (MELS and MILS) for these periods.
  command: ruleengine fetch --raw

limits-overlap:
  kind: input
  title: Two limits cover the same time, and neither is known to be the later
  explanation: >-
    A later notification of a limit replaces an earlier one. These notifications give different
    levels, and have the same time and sequence number, or none. The tightest limit is used.
  remedy: Give each limit its notification time, or remove the limit that was replaced.

no-submitted-pairs:
  kind: gap
  title: The rules need submitted bids and offers, and the period has none
  explanation: >-
    These rules use the step `available_volumes`, which starts from every submitted bid-offer pair.
    A published stack holds only the accepted ones, so it cannot take their place.
  remedy: Supply the bid-offer data, physical notifications and limits for these periods.
  command: ruleengine fetch --raw
