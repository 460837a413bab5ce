# An example to copy.
id: no-arbitrage
title: No arbitrage tagging
extends: P467

amend:
  - remove: arbitrage
