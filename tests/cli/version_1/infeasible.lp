Minimize
 x + 2 y
Subject To
 need: x + y >= 4
 cap: x + y <= 3
End
