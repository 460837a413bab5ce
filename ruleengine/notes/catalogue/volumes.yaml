# Notes about working out a stack from raw balancing data.

missing-raw-data:
  kind: gap
  title: A period has neither a stack nor enough raw data
  explanation: >-
    Without a published stack, a period needs physical notifications, bid-offer data and
    acceptances. The Code's defaults (T3.2.2, T3.2.3) cover a missing BM Unit, but not a whole
    period that is missing. The period is not priced.
  remedy: Supply the period's stack, or all three kinds of raw data.
  command: ruleengine fetch --raw

missing-physical-notification:
  kind: input
  title: A BM Unit has no physical notification
  explanation: >-
    Accepted and expected volumes are measured from a unit's Final Physical Notification. The inputs
    have none for this unit in this period. Its last level in the past day is held, or else zero is
    used (T3.2.2, T3.2.3).
  remedy: Supply the unit's physical notifications, or confirm that it submitted none.

missing-bid-offer-data:
  kind: input
  title: An accepted BM Unit has no bid-offer data
  explanation: >-
    An acceptance takes its prices from the unit's bid-offer pairs. The inputs have no pairs for
    this unit in this period. Its volume is put in an unsubmitted pair, priced at zero (T3.4B).
  remedy: Supply the unit's bid-offer data, or confirm that it submitted none.

irregular-bid-offer-data:
  kind: input
  title: Bid-offer data skips a pair, or has a bid above its offer
  explanation: >-
    A unit's pairs are normally numbered without gaps, and each pair's bid price is no higher than
    its offer price. This unit's pairs are not, so rows may be missing or two columns swapped. The
    pairs are used as they stand (T3.3).
  remedy: Check the unit's bid-offer data against its source.

volume-beyond-pairs:
  kind: remark
  title: An acceptance goes beyond the submitted pairs
  explanation: >-
    An acceptance took a unit outside the range of its bid-offer pairs, and the outermost pair could
    not be stretched to cover it (T3.4A). The Code puts that volume in an unsubmitted pair, priced
    at zero (T3.4B).
  remedy: Nothing is needed, unless some of the unit's pairs are missing from the inputs.

missing-emergency-flags:
  kind: unpublished
  title: Deemed acceptances have no emergency flags
  explanation: >-
    The bids and offers of an Emergency Flagged acceptance are first-stage flagged (T-1 5). A deemed
    acceptance may be an emergency instruction, but the data does not say. It is taken not to be
    one.
  remedy: >-
    If you know which acceptances were emergencies, add an emergency_flag column to the acceptances.

acceptance-duration-unknown:
  kind: input
  title: An acceptance may go on beyond the edge of the data
  explanation: >-
    An acceptance is flagged if it and the acceptances that overlap it are short (T-1 12). This one
    looks short, but reaches the edge of the inputs, where another may continue it. It is taken to
    be short.
  remedy: Supply the raw data for the periods before and after this one.

unended-demand-control:
  kind: gap
  title: A demand control instruction has no end time
  explanation: >-
    A demand control volume depends on how long the instruction lasted (T3.15). An instruction that
    began in the past day has no end time. The periods that it may reach are not priced.
  remedy: >-
    Add the instruction's end time to the demand_control table, or supply these periods' stacks.

rr-acceptance-kind-unstated:
  kind: input
  title: A Replacement Reserve acceptance is of unstated kind
  explanation: >-
    A Replacement Reserve (RR) acceptance is either an RR Instruction or an RR Schedule, and only a
    schedule has Replacement Reserve volume (T3.8.3, T3.8.4). The data does not say which this one
    is. It is taken to be an RR Instruction.
  remedy: Set rr_instruction_flag or rr_schedule_flag on each RR acceptance.

rr-aggregate-changes-side:
  kind: law
  title: An aggregated Replacement Reserve action has the other side's sign
  explanation: >-
    Each side has one aggregated unpriced Replacement Reserve action, RRAUSB or RRAUSS (T-1 1.2(b)
    and (c)). Here a buy came out negative, or a sell positive. The action is ranked on the side
    that its sign shows.
  remedy: >-
    Check that the RR Schedules, interconnector schedules and GB Need Met are complete. If they are,
    no input can settle this reading.

half-hourly-data-spread:
  kind: unpublished
  title: Half-hourly data is spread over shorter periods
  explanation: >-
    Acceptances are curves, so each shorter period gets its own exact volumes. Adjustment actions,
    market index data, loss multipliers and the Loss of Load Probability exist only by the half
    hour. Their volumes and costs are spread evenly over the half hour, and their prices and other
    values are repeated.
  remedy: >-
    No public data says when in a half hour these volumes fell. Treat with care the prices within
    half hours that have large adjustment actions.

declared-table-not-spread:
  kind: input
  title: A draft's own table is repeated in each shorter period
  explanation: >-
    A draft declares its table's columns as numbers, without saying which are volumes or costs. Each
    shorter period therefore reads the whole of each number. That is right for a price or a level in
    MW, but counts a half hour's MWh or pounds once in every period. The one exception is the step
    add_actions, which spreads the volume that it adds evenly.
  remedy: In any other formula, multiply a half-hourly volume or cost by $PERIOD_MINUTES / 30.

stack-cannot-be-split:
  kind: gap
  title: A published stack cannot be split into shorter periods
  explanation: >-
    A published stack gives each action's volume for the whole half hour, and does not say when the
    volume was delivered. Periods of less than 30 minutes can be priced only from physical
    notifications, bid-offer data and acceptances (T3).
  remedy: Fetch the raw data for these days, and price from the raw data instead of the stacks.
  command: ruleengine fetch --raw, and then --from raw
