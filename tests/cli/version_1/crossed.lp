Minimize
 x
Subject To
 cap: x <= 9
Bounds
 3 <= x <= 2
End
