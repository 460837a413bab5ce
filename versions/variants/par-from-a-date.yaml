# An example to copy. The value and the date are made up.
id: par-from-a-date
title: A PAR of 100 MWh from June 2019
extends: P483
applies: {from: 2019-06-01}

parameters:
  PAR: 100
