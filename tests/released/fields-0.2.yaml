# The constructor arguments, in order, of each kind of record in release 0.2.0's results.
# They were listed from that release: never regenerate them. `results.look_up` explains the paths.
# The interpreter's `Node` and `Entry` are left out, as docs/upgrading.md says.
compare: study prices money imbalances caveats breakdown notices
compare by change: contributions changes money notes systems study
reconcile: study periods checks differences unchecked statements
explain: settlement_date settlement_period walks study breakdown notices
inspect: files coverage gaps computable notes conflicts silences doubts paths
diff: old new lines
run_cases: verdicts draft inapplicable
case_coverage: version citations failures
mutate: version noticed unnoticed recorded failures
check_baseline: path rules periods moves rule_changes data_changes engines statements charge_moves
  files
distinguish: versions example tried days differing_steps
check.version: id title status start parameters steps caveats document parent settings tables
  applies omitted
list_versions.0: id status start extends title
distinguish.example: when inputs prices nets
compare.choices.0: version as_of settings unused_sections
compare.study.survey: half_hours reported_only given_empty silent_providers half_stacks feed_ends
explain.walks.0: label title result steps averages arithmetic actions remarks
diff.changes.0: kind section name old new old_ref new_ref
check.for_needs.0: name step
check.version.applies: first last
check.version.document: path data places shipped reserved
load.contents.0: file table passed_over rows unread_columns first last
load.tables.0: name about timing columns key margin history silence if_silent stand_in implied_by
  faults
run_cases.verdicts.0: case variation version status mismatches steps
case_coverage.citations.0: paragraph step cases
mutate.unnoticed.0: change steps version
check_baseline.charge_moves.0: day party charge before after cause
check_baseline.moves.0: when before after cause
distinguish.example.when: day period
compare.study.survey.feed_ends: starts ends are_live
check.version.parameters.0: values unit unconfirmed displaced
run_cases.verdicts.0.case: name place variations
run_cases.verdicts.0.variation: place paragraphs versions settings when options inputs row_places
  expectations notes absent_notes note_place tolerance
distinguish.differing_steps.0.place: source line column written
explain.walks.0.averages.0: title rows working
explain.walks.0.steps.0: id ref about options effects actions title
load.tables.0.by_name.0: name kind about presence default blank_is_false choices bounds result
load.tables.0.implied_by.0: by evidence text matched_by in_full slack
run_cases.verdicts.0.mismatches.0: place subject expected actual step
check.version.parameters.0.values.0: value start ref place
run_cases.verdicts.0.variation.expectations.0: name rows exactly place
