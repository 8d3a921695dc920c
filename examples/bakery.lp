\ A day at a bakery: how many trays of each product earn the most?
Maximize
 profit: 18 bread + 14 rolls + 31 cakes + 12 muffins
Subject To
 flour:  5 bread + 2 rolls + 3 cakes + 2 muffins <= 290
 butter:           2 rolls + 3 cakes +   muffins <=  90
 oven:   2 bread +   rolls + 4 cakes + 2 muffins <= 150
 labour:   bread + 3 rolls + 4 cakes + 2 muffins <= 200
Bounds
 cakes <= 25
End
