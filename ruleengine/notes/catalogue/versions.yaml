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
