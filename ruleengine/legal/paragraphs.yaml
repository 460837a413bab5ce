# What each numbered paragraph of Section T version 45 (27 November 2025) is about, in our own words.
# docs/paragraphs.md is generated from this file, and `ruleengine impact` reads it.
#
# Each row has one of:
#   steps:     the ids of the steps that compute the paragraphs, in the version `steps_of`
#   procedure: true, or a remark. There is nothing to compute
#   left_out:  why a calculation that moves neither a price nor a Trading Charge is not made
steps_of: P483
numbering_since: P217  # Versions that do not descend from this one number their paragraphs otherwise.

parts:
  Section T:
    - {paragraphs: T1.1.1, subject: Scope, procedure: true}
    - {paragraphs: T1.2.1 to 1.2.4, subject: The Trading Charges and their signs, steps: [parties]}
    - {paragraphs: "T1.3.1, 1.3.3 to 1.3.9, 1.3.11", subject: Who supplies which data, procedure: see the input tables}
    - {paragraphs: T1.3.2, subject: The system operator's data, steps: [raw_periods]}
    - {paragraphs: T1.3.10, subject: Lead parties' own asset volumes, steps: [asset_volumes]}
    - {paragraphs: "T1.4.1 to 1.4.5, 1.4.8", subject: Late or invalid data, procedure: true}
    - {paragraphs: T1.4.6, subject: A suspended interconnector, steps: [interconnector_error]}
    - {paragraphs: T1.4.7, subject: Units with no meters, steps: [metered]}
    - {paragraphs: "T1.5.1, 1.5.3 to 1.5.8", subject: The Market Index Definition Statement, procedure: true}
    - {paragraphs: T1.5.2, subject: Liquidity thresholds, steps: [market]}
    - {paragraphs: T1.6.1 to 1.6.10, subject: Providing market index data, procedure: true}
    - {paragraphs: T1.6A.1 to 1.6A.7, subject: The Loss of Load Probability Calculation Statement, procedure: true}
    - {paragraphs: "T1.7.1, 1.7.1A, 1.7.2", subject: The contingency single price, steps: [contingency]}
    - {paragraphs: T1.7.3 to 1.7.4, subject: The contingency price's timing and notice, procedure: true}
    - {paragraphs: T1.8.1, subject: DMAT, steps: [de_minimis]}
    - {paragraphs: T1.8.2, subject: Revising DMAT, procedure: true}
    - {paragraphs: T1.9.1, subject: CADL, steps: [duration, demand_control]}
    - {paragraphs: T1.9.2 to 1.9.3, subject: Revising CADL, procedure: true}
    - {paragraphs: T1.10.1 to 1.10.2, subject: PAR, steps: [par]}
    - {paragraphs: T1.11.1, subject: RPAR, steps: [replacement]}
    - {paragraphs: T1.12.1 to 1.12.2, subject: VoLL, steps: [scarcity, stor, demand_control_price]}
    - {paragraphs: T1.12.3 to 1.12.8, subject: Reviewing VoLL, procedure: true}
    - {paragraphs: T1.13.1, subject: Annex T-2 applies, procedure: true}
    - {paragraphs: T1.14.1 to 1.14.3, subject: The RR Schedule Methodology, procedure: RR Schedules are an input}
    - {paragraphs: T1.15.1, subject: Winter Contingency BM Units, steps: [winter_contingency]}
    - {paragraphs: T1.16.1, subject: The Supplier Compensation Reference Price, steps: [compensation_price]}
    - {paragraphs: T1.16.2 to 1.16.4, subject: The reference price's methodology, procedure: the price is an input}
    - {paragraphs: T2.1.1, subject: Delivering and offtaking Trading Units, steps: [losses]}
    - {paragraphs: T2.2.1, subject: Loss factors and alpha, steps: [losses]}
    - {paragraphs: T2.3.1 to 2.3.3, subject: Loss multipliers, steps: [losses, known_losses]}
    - {paragraphs: T3.1.1 to 3.1.3, subject: From submitted segments to points, steps: [order]}
    - {paragraphs: T3.1.4 to 3.1.5, subject: "RR results by quarter hour, and the standard product's points", steps: [rr_cashflows]}
    - {paragraphs: T3.2.1 to 3.2.3, subject: The Final Physical Notification, steps: [levels]}
    - {paragraphs: T3.3.1 to 3.3.2, subject: Bid-offer volumes, steps: [accepted]}
    - {paragraphs: T3.4.1, subject: The order of acceptances, steps: [order]}
    - {paragraphs: T3.4.2 to 3.4.4, subject: Acceptance volumes, steps: [levels]}
    - {paragraphs: T3.4.2A, subject: Acceptances that an RR Schedule overtook, steps: [rr_overlap]}
    - {paragraphs: T3.4A.1 to 3.4A.4, subject: Ranges of submitted pairs, steps: [accepted]}
    - {paragraphs: T3.4B.1 to 3.4B.3, subject: Unsubmitted pairs, steps: [accepted]}
    - {paragraphs: T3.5.1 to 3.5.2, subject: Ranges of unsubmitted pairs, steps: [accepted]}
    - {paragraphs: T3.6.1 to 3.6.2, subject: Each acceptance against the one before, steps: [accepted]}
    - {paragraphs: T3.7.1 to 3.7.2, subject: Offers and bids, steps: [accepted]}
    - {paragraphs: T3.8.1 to 3.8.4, subject: Period volumes, steps: [accepted]}
    - {paragraphs: T3.9.1 to 3.9.4, subject: Totals by pair, steps: [accepted]}
    - {paragraphs: T3.9.2A, subject: Gas emergency bid volumes, steps: [gas_payments]}
    - {paragraphs: T3.9.5, subject: RR activation volumes, steps: [rr_cashflows]}
    - {paragraphs: T3.10.1 to 3.10.2, subject: Offer and bid cashflows, steps: [pair_cashflows]}
    - {paragraphs: T3.11.1, subject: The BM Unit cashflow, steps: [unit_cashflows]}
    - {paragraphs: "T3.11A.1, 3.11B.1", subject: RR cashflows, steps: [rr_cashflows]}
    - {paragraphs: T3.12.1, subject: The system's BM cashflow, steps: [totals]}
    - {paragraphs: T3.12.2, subject: A party's BM cashflow, steps: [statements]}
    - {paragraphs: T3.12A.1, subject: Gas emergency bid payments, steps: [gas_payments]}
    - {paragraphs: T3.13.1 to 3.13.3, subject: The reserve scarcity price, steps: [scarcity]}
    - {paragraphs: T3.14.1 to 3.14.2, subject: STOR action prices, steps: [stor]}
    - {paragraphs: T3.15.1 to 3.15.3, subject: Demand control volumes, steps: [demand_control]}
    - {paragraphs: T3.16, subject: "Not used. It priced SBR actions, as the step still does on those days", steps: [sbr]}
    - {paragraphs: "T3.17.1 to 3.17.2, 3.18.1 to 3.18.2, 3.19.1 to 3.19.2, 3.20.1 to 3.20.2, 3.21.1 to 3.21.2", subject: The deemed standard product, steps: [rr_cashflows]}
    - {paragraphs: "T3.22.1 to 3.22.2, 3.23.1 to 3.23.2, 3.24.1", subject: RR deviations and their cashflows, steps: [rr_deviations]}
    - {paragraphs: T3.25.1, subject: The system's RR cashflow, steps: [totals]}
    - {paragraphs: T3.25.2 to 3.25.3, subject: A party's RR cashflows, steps: [statements]}
    - {paragraphs: T4.1.1 to 4.1.2, subject: Interconnector error, steps: [interconnector_error]}
    - {paragraphs: T4.2.1, subject: Supplier metered volumes, steps: [metered]}
    - {paragraphs: T4.2A.1, subject: Secondary metered volumes, steps: [metered, asset_volumes]}
    - {paragraphs: T4.3.1, subject: The Period FPN, steps: [period_fpn]}
    - {paragraphs: T4.3.2, subject: Balancing services volumes, steps: [services]}
    - {paragraphs: T4.3.3 to 4.3.6, subject: Information imbalance, steps: [information]}
    - {paragraphs: T4.3.3A, subject: Baselined BM Units, steps: [baselines]}
    - {paragraphs: T4.3.7, subject: The system's information imbalance charge, steps: [totals]}
    - {paragraphs: T4.3.8, subject: A party's daily information imbalance charge, steps: [statements]}
    - {paragraphs: T4.3A.1 to 4.3A.2, subject: The market price, steps: [market]}
    - {paragraphs: T4.3AA.1, subject: Deviation volumes, steps: [deviations]}
    - {paragraphs: T4.3B.1 to 4.3B.5, subject: Secondary units' deliveries, steps: [secondary]}
    - {paragraphs: T4.3C.1 to 4.3C.6, subject: Compensation volumes, steps: [compensation_volumes]}
    - {paragraphs: T4.4.1, subject: The Final Ranked Set, steps: [average]}
    - {paragraphs: T4.4.2 to 4.4.3, subject: The imbalance price, steps: [loss_weights, average, main_price, prices]}
    - {paragraphs: "T4.4.3A, 4.4.4", subject: The imbalance price's defaults, steps: [prices]}
    - {paragraphs: T4.5.1, subject: Credited energy, steps: [accounts, credited_energy]}
    - {paragraphs: T4.6.1 to 4.6.2, subject: An account's credited energy and services, steps: [imbalances]}
    - {paragraphs: T4.6.2A, subject: An account's deviation volume, steps: [account_deviations]}
    - {paragraphs: T4.6.3, subject: An account's imbalance, steps: [imbalances, account_deviations]}
    - {paragraphs: T4.6.4, subject: The system's imbalance, steps: [imbalance_cashflows]}
    - {paragraphs: T4.6.5, subject: The system's applicable balancing services, steps: [totals]}
    - {paragraphs: T4.7.1, subject: Imbalance cashflows, steps: [imbalance_cashflows]}
    - {paragraphs: T4.7.2, subject: The system's imbalance cashflow, steps: [totals]}
    - {paragraphs: T4.7.3, subject: A party's daily imbalance cashflow, steps: [statements]}
    - {paragraphs: "T4.8.1 to 4.8.13, 4.8.16 to 4.8.21", subject: Non-delivery, steps: [non_delivery]}
    - {paragraphs: T4.8.14, subject: The system's non-delivery charge, steps: [totals]}
    - {paragraphs: T4.8.15, subject: A party's daily non-delivery charge, steps: [statements]}
    - {paragraphs: T4.9.1, subject: The system operator's cashflow, steps: [system_operator, given_totals]}
    - {paragraphs: T4.9.2, subject: The system operator's daily cashflow, steps: [statements]}
    - {paragraphs: T4.10.1, subject: The residual cashflow, steps: [residual, given_totals]}
    - {paragraphs: T4.10.2 to 4.10.3, subject: Sharing out the residual cashflow, steps: [residual_shares]}
    - {paragraphs: T4.10.4, subject: A party's daily residual cashflow, steps: [statements]}
    - {paragraphs: "T4.11.1, 4.11.3", subject: "Final demand, and the volume to be funded", steps: [final_demand]}
    - {paragraphs: "T4.11.2, 4.11.4 to 4.11.5", subject: Suppliers' shares of the funding, steps: [compensation_shares]}
    - {paragraphs: "T4.11.7, 4.11.9", subject: Supplier and direct compensation, steps: [compensation]}
    - {paragraphs: "T4.11.6, 4.11.8, 4.11.10", subject: Daily totals of compensation, steps: [statements]}
    - {paragraphs: "T5.1.1, 5.2.1 to 5.2.3", subject: "Who runs settlement, and when", procedure: true}
    - {paragraphs: "T5.3.1 to 5.3.2, 5.3.5", subject: Sending the results, procedure: true}
    - {paragraphs: T5.3.3 to 5.3.4, subject: The daily statement, steps: [statements]}
    - {paragraphs: T5.4.1 to 5.4.6, subject: Failure of the settlement systems, procedure: true}
    - {paragraphs: T6.1.1 to 6.1.3, subject: Trading Unit export and import, left_out: "a report, made from consumption data of Annex S-2. Losses use T2.1 instead"}
    - {paragraphs: T7.1.1, subject: Sending RR data to the SVAA, procedure: true}
    - {paragraphs: T8.1.1 to 8.1.5, subject: Chargeable demand, left_out: it serves the Electricity Market Reform schemes}
  Annex T-1:
    - {paragraphs: "T-1 1.1, 1.3 to 1.5", subject: Scope and interpretation, procedure: true}
    - {paragraphs: T-1 1.2, subject: System Actions and their prices, steps: [accepted_actions, rr_actions, actions, demand_control_price, winter_contingency, gas_emergency]}
    - {paragraphs: T-1 2.1 to 2.6, subject: Ranked sets, steps: [rank]}
    - {paragraphs: T-1 3.1 to 3.3, subject: CADL flagging, steps: [cadl]}
    - {paragraphs: "T-1 4.1 to 4.4, 4.3A", subject: SO flagging, steps: [so_flags]}
    - {paragraphs: T-1 5.1 to 5.3, subject: Emergency flagging, steps: [emergency]}
    - {paragraphs: T-1 6.1 to 6.7, subject: De minimis tagging, steps: [de_minimis]}
    - {paragraphs: "T-1 7.1 to 7.3, 13.1 to 13.5", subject: Arbitrage tagging, steps: [arbitrage]}
    - {paragraphs: T-1 8.1 to 8.5, subject: Classification, steps: [classify]}
    - {paragraphs: "T-1 9.1 to 9.4, 14.2", subject: NIV tagging, steps: [niv]}
    - {paragraphs: "T-1 10.1 to 10.4, 15.1 to 15.5", subject: The replacement price, steps: [replacement]}
    - {paragraphs: "T-1 11.1 to 11.3, 16.1", subject: PAR tagging, steps: [par]}
    - {paragraphs: T-1 12.1 to 12.4, subject: Continuous Acceptance Duration, steps: [duration]}
    - {paragraphs: T-1 12.5 to 12.6, subject: The duration of demand control, steps: [demand_control]}
    - {paragraphs: T-1 14.1, subject: The Net Imbalance Volume, steps: [imbalance]}
    - {paragraphs: T-1 17, subject: Reporting terms, steps: [tagged_volumes]}
  Annex T-2:
    - {paragraphs: "T-2 1, 1A, 2 to 7, 10", subject: "The load flow model, its data and who runs it", procedure: true}
    - {paragraphs: T-2 8 to 9, subject: Deriving the loss factors, left_out: that needs the load flow model. The published factors are an input}
