formatting-read-as-changes:
  kind: input
  is_on_run: true
  title: Strike-through and underlining are read as changes
  explanation: >-
    The Word file has no tracked changes. Struck-through text is taken to be deleted, and underlined
    text to be inserted. Text that is underlined only for emphasis is then listed as a change.
  remedy: Check the listed changes against the document, or give a file with tracked changes.

underlining-read-as-unchanged:
  kind: input
  is_on_run: true
  title: Underlined text is read as unchanged
  explanation: >-
    The Word file has tracked changes, and also text that is only underlined. That text is taken to
    be unchanged. An insertion that was marked by underlining alone is missed.
  remedy: Check the underlined text, and make any insertion a tracked change.

no-insertions-marked:
  kind: input
  is_on_run: true
  title: A redline marks deletions but no insertions
  explanation: >-
    Converting a redline to plain text often keeps the strike-through and loses the underlining. Any
    inserted words are then taken to be unchanged.
  remedy: Give the Word file with its tracked changes.

paragraph-numbers-unreliable:
  kind: input
  is_on_run: true
  title: A PDF's paragraph numbers may be wrong
  explanation: >-
    Some paragraph numbers are in square brackets, which is how LibreOffice prints automatic numbers
    that a tracked change has moved. It can print such numbers wrongly. The numbers are taken as
    printed.
  remedy: Give the Word file with its tracked changes.

paragraph-number-repeated:
  kind: input
  is_on_run: true
  title: Several paragraphs have the same number
  explanation: >-
    The file may hold more than one draft, such as a Proposed and an Alternative Modification. It is
    read as one text.
  remedy: Put each draft in a file of its own.

annex-heading-missing:
  kind: input
  is_on_run: true
  title: Paragraphs are taken to be in Section T itself
  explanation: >-
    Some paragraphs have numbers of two levels, as an annex's do, but no heading names an annex.
    They are taken to be in the body of Section T.
  remedy: If the paragraphs are an annex's, put a line such as 'Annex T-1' above them.

text-taken-for-extract:
  kind: input
  is_on_run: true
  title: The shorter of two texts is taken for an extract
  explanation: >-
    One text lacks most of the other's paragraphs. The paragraphs that it lacks are not compared, so
    a real deletion among them is missed.
  remedy: Give both texts in full, or give a redline.

pictures-not-read:
  kind: remark
  title: Pictures and embedded objects were not read
  explanation: >-
    A picture that is replaced is listed, but an edit inside one is not. Equations from Word's old
    equation editor are such objects.
  remedy: Compare the pictures and equations by eye.

embedded-document-not-read:
  kind: remark
  title: A document inside the Word file was not read
  explanation: >-
    The Word file embeds another document, which Word merges in only on opening the file. Changes in
    that part are missed.
  remedy: Open the file in Word, and save it.

slanting-text-not-read:
  kind: remark
  title: Slanting or sideways text was not read
  explanation: >-
    Text in a PDF that is not upright is usually a watermark, and is left out. The message quotes
    the text.
  remedy: If the quoted text is part of the Code, give the Word file.

cited-paragraph-not-in-text:
  kind: remark
  title: A version cites paragraphs that the text lacks
  explanation: >-
    The text has the headings above these paragraphs, but not the paragraphs. It may be an extract,
    or the text of another version.
  remedy: Check that the text and the version belong together.

old-value-not-in-base:
  kind: remark
  title: A value that the text replaces is not the base version's
  explanation: >-
    The redline changes a value, but the base version's parameter has a different one. The redline
    may amend another version.
  remedy: Name the version that the redline amends as the base.

old-value-superseded:
  kind: remark
  title: A value that the text replaces applies only to earlier days
  explanation: >-
    The base version's parameter has the text's old value at first, and another value from a later
    date. Changing the old value leaves the later days as they are.
  remedy: Decide whether the draft should change the later values too.

changed-paragraph-not-cited:
  kind: remark
  title: Nothing cites a changed paragraph
  explanation: >-
    No step or parameter of the base version cites this paragraph, and it is not known to be only
    procedure. A step may rest on it without saying so.
  remedy: Read the paragraph, and check whether a step rests on it.

no-case-file:
  kind: remark
  title: No case file was named
  explanation: >-
    Some changed paragraphs are not yet accounted for, and only the shipped cases were run. Those
    cases were not written for the draft.
  remedy: Give the draft's case file.

baseline-differs-from-base:
  kind: remark
  title: The baseline does not match the base version
  explanation: >-
    Some of the baseline's results would move even without the draft. Not all the moves shown are
    the draft's doing.
  remedy: Record the baseline under the base version.

paragraph-number-reused:
  kind: remark
  title: An old paragraph and a new one share a number
  explanation: >-
    The redline changes a paragraph, and adds another with the same number. A citation of that
    number counts for both.
  remedy: Check that each paragraph has a change and a case of its own.

case-tests-other-change:
  kind: remark
  title: A case does not test the paragraph that it cites
  explanation: >-
    The case still passes when the draft leaves out this paragraph's change. It tells the draft from
    the base only through the draft's other changes.
  remedy: Add a case whose result depends on this paragraph's change.

value-not-in-text:
  kind: remark
  title: A draft's parameter has a value that the text does not state
  explanation: >-
    The parameter cites a paragraph that states some values, and the parameter's value is none of
    them. The value may be mistyped, or in other units.
  remedy: Check the parameter against the paragraph.

unused-no-effect-reason:
  kind: remark
  title: A reason under no_effect matches no change
  explanation: >-
    The draft gives a reason for a paragraph or passage that the redline does not change. The key
    may be mistyped, or left from an earlier redline.
  remedy: Correct the key, or remove the reason.

paragraphs-share-evidence:
  kind: remark
  title: Several paragraphs pass on the same changes and cases
  explanation: >-
    The same changes and cases account for all these paragraphs. The draft could leave one paragraph
    undone and still pass.
  remedy: Check that the draft carries out each paragraph, and add a case for each.

no-effect-paragraph-is-cited:
  kind: remark
  title: A change cites a paragraph that is said to have no effect
  explanation: >-
    The draft changes a step or parameter, and cites only paragraphs that are listed under
    no_effect. No case is then required for that change.
  remedy: Remove the reason and add a case, or correct the citation.

deleted-paragraph-still-applied:
  kind: remark
  title: A deleted paragraph's steps are unchanged
  explanation: >-
    The redline deletes a paragraph, but the draft changes none of the steps or parameters that rest
    on it.
  remedy: Remove or change those steps and parameters, unless another paragraph supports them.
