# Changes to the order of the pricing steps that no input, real or made up, could show.
# The reasons are model-derived. `ruleengine test --mutate` accepts these.
format: 1

no_difference:
  - changes:
      - swap accepted_actions and adjustment_actions
      - swap adjustment_actions and demand_control
      - swap demand_control and rr_actions
    reason: Each adds actions of its own kind to the stack, and no result depends on their order.
  - changes:
      - swap stor and demand_control_price
      - swap demand_control_price and sbr
      - swap winter_contingency and gas_emergency
    reason: No action is of both the kinds that they work on.
  - changes: [swap cadl and so_flags, swap so_flags and emergency]
    reason: Each sets the same first-stage flag, and none clears it.
  - changes: [swap emergency and de_minimis]
    reason: De minimis takes no account of flags, and a flag none of volumes.
  - changes: [swap arbitrage and classify]
    reason: >-
      Arbitrage takes no account of flags, and takes the cheapest first. It reaches the dearest
      unflagged action only when every flagged one that it leaves is dearer than that, or tied with it.
  - changes: [swap classify and imbalance, swap imbalance and niv]
    reason: Classification moves no volume, and NIV tagging takes as much from each side.
  - changes: [swap loss_weights and tagged_volumes]
    reason: The reported volumes are not weighted by losses.
