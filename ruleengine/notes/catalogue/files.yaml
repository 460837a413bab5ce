# Notes about the input files, given once for a whole run.

made-up-data:
  kind: remark
  title: The data is made up
  explanation: >-
    The inputs are the example, or lie beside the example's label. None of the data is Elexon's, so
    the results say nothing about any real day.

file-passed-over:
  kind: remark
  title: A file was not used
  explanation: >-
    A file or worksheet could not be read, or holds nothing that any table needs. The message says
    which. The results are those that the other files give.
  remedy: If the file should count, correct its headers or its format.
  command: ruleengine inspect INPUT

records-passed-over:
  kind: remark
  title: Some records or fields in a file were not used
  explanation: >-
    Part of a file was left out, because the records are of no known kind, are marked inactive or
    name no BM Unit, or because they have more fields than any known layout. The rest was read.
  remedy: Check that nothing you need is in that part of the file.

later-edition-used:
  kind: remark
  title: A later edition replaces a file
  explanation: >-
    Two files are editions of the same report, such as two Settlement Runs of one day. Only the
    later edition is used.
  remedy: To use the earlier edition, leave the later one out of the inputs.

column-not-read:
  kind: input
  is_on_run: true
  title: A column that may matter was not read
  explanation: >-
    A column's header resembles one that the table needs, or repeats one with other values. The
    column was not read, so the results are those that the file would give without it.
  remedy: If the column should count, give it the header that the message suggests.

file-layout-assumed:
  kind: input
  is_on_run: true
  title: A file's layout needed an assumption
  explanation: >-
    The file is in a published layout that is mislabelled or leaves something out. The message says
    how the file was read.
  remedy: If that reading is wrong, save the data under the table's own column names.

dates-read-day-first:
  kind: input
  is_on_run: true
  title: Dates were read day first
  explanation: >-
    Every date in the file could be read either way, as 04/01/2021 can, and no other file settles
    the question. The dates were read in the British order.
  remedy: Say which order the dates are in, or write them as 2021-01-04.
  command: --day-first or --month-first

one-sided-stack-file:
  kind: input
  is_on_run: true
  title: A stack's file holds only its bids or only its offers
  explanation: >-
    Elexon publishes the two sides of a stack separately. No file holds the other side of this
    publication, so that side is taken to have had no actions.
  remedy: Supply the other side's file, even if it is empty.
  command: ruleengine fetch

register-rows-disagree:
  kind: input
  is_on_run: true
  title: The register has conflicting rows for a BM Unit
  explanation: >-
    Elexon's register of BM Units lists some units more than once, with different details. The first
    row for each unit is used.
  remedy: If the unit matters, remove the wrong rows from the file.

registration-inferred:
  kind: input
  is_on_run: true
  title: A BM Unit's registration was inferred from a settlement report
  explanation: >-
    A settlement report does not state each unit's type or P/C Status, so these are inferred from
    its ids and volumes. For the units named, the report leaves the answer open.
  remedy: Supply a units table that gives the type and P/C Status of those units.

data-not-available:
  kind: gap
  title: Elexon had no data for part of a download
  explanation: >-
    Elexon's service gave no records for the data named, often because it is not published yet. The
    rest of the download was saved.
  remedy: Download the same days again later.
