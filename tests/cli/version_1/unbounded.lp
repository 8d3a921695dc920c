Maximize
 x
Subject To
 lead: x - y <= 1
End
