\ Meet a town's demand at the least cost. Coal and gas cost the same, so many plans tie.
\ The row `emissions` has no bound: it is there to be a second objective.
Minimize
 cost: 60 coal + 60 gas + 10 wind
Subject To
 demand:    coal + gas + wind >= 100
 emissions: 0.9 coal + 0.4 gas <= inf
Bounds
 coal <= 80
 gas <= 50
 wind <= 30
End
