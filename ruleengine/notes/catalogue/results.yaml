# Notes that the engine adds to the rows of a result.

not-priced:
  kind: gap
  title: A period has no price, and no step said why
  explanation: >-
    The rules gave no value for a price in this period. The shipped steps say why when they withhold
    a price, so the likely cause is a draft's formula or a plugin.
  remedy: Explain the period, and look for the first step whose result is blank.
  command: ruleengine explain --date DATE --period N

table-needs-raw-data:
  kind: remark
  title: The table asked for is made from raw data
  explanation: >-
    Acceptance levels and accepted volumes (T3) are worked out from raw data. This period was priced
    from its published stack, so the table has rows only for units with an RR Schedule.
  remedy: Supply the raw data, and price from that.
  command: ruleengine price --from raw

day-partly-settled:
  kind: remark
  title: A statement covers only part of its day
  explanation: >-
    A day's statement adds up the periods that could be settled. Some periods of this day have no
    volumes in the inputs, so the amounts are not those of a whole day.
  remedy: Supply volumes for every period of the day.

intermediate-version-fails:
  kind: gap
  title: The rules cannot run part-way between two versions
  explanation: >-
    A breakdown by change applies the changes one at a time. The rules after this change cannot run
    without a later change. The change's share is counted with the next change's.
  remedy: Read the two shares as one.

plugin-assumption:
  kind: input
  title: A plugin assumed something
  explanation: >-
    A step from another package recorded an assumption, and gave the note no id of its own. The
    message says what was assumed.
  remedy: See the plugin's documentation.

plugin-gap:
  kind: gap
  title: A plugin withheld a figure
  explanation: >-
    A step from another package left a result blank, and gave the note no id of its own. The message
    says why.
  remedy: See the plugin's documentation.

plugin-remark:
  kind: remark
  title: A plugin made a remark
  explanation: >-
    A step from another package recorded something worth knowing, and gave the note no id of its
    own. Nothing was assumed.
  remedy: See the plugin's documentation.
