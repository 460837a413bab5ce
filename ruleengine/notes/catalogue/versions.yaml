# Notes that come from a version file itself, whichever step they are attached to.

unconfirmed-rule:
  kind: law
  title: A step or parameter is unconfirmed
  explanation: >-
    The version file marks a step or a parameter as unconfirmed, because its reading, value or date
    has not been verified against the legal text. The note repeats what the file says is uncertain.
    It appears only on results that depend on that step or parameter.
  remedy: Check the point against the Code, then restate the step or parameter in a version of your own.

backdated-parameter:
  kind: law
  title: A draft's dated value is used before its date
  explanation: >-
    A draft's list of dated values replaces the parent's list. The first value therefore holds on
    earlier days too, where the parent had a different value.
  remedy: >-
    To keep the parent's rules until that date, give the draft an `applies` date. Otherwise add a
    value for the earlier days.

version-caveat:
  kind: law
  title: The version warns about this day
  explanation: >-
    A version file can list caveats, each on one section of its steps from a given date. The shipped
    versions have one. It marks the days after Section T was last seen to be unchanged, on which a
    later modification may have altered the rules.
  remedy: Check Elexon's register of modifications for changes to Section T since that date.

step-cannot-be-applied:
  kind: input
  title: A change to the rules needs raw data
  explanation: >-
    A published stack holds volumes and flags that were worked out under the rules in force. A
    version that works them out differently, such as with another Continuous Acceptance Duration
    Limit (T-1 12), cannot redo that work from the stack. The published volumes and flags are used.
  remedy: Supply the raw acceptances, physical notifications and bid-offer data, and price from those.
  command: ruleengine price --from raw
