# Notes about metered volumes and transmission losses.

unknown-loss-multiplier:
  kind: input
  title: A Transmission Loss Multiplier is unknown
  explanation: >-
    The final average weights each bid and offer by its BM Unit's Transmission Loss Multiplier.
    A published stack shows the real multiplier only on the actions that set the published price.
    Other rules may keep other actions, and their multipliers are then taken as 1.
  remedy: Supply a table of loss multipliers, or the day's settlement report.
