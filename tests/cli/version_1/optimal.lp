Minimize
 x + 2 y
Subject To
 need: x + y >= 4
Bounds
 x <= 3
End
