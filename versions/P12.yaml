id: P12
title: Acceptances are related within three periods
status: in_force
start: 2002-07-02
extends: P18A

parameters:
  RELATED_PERIODS:
    value: 3
    unconfirmed: P12 is taken to have cut the window for related acceptances from 8 periods to 3
