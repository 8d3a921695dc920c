\ A workshop has promised more than its saw can cut: the model is infeasible.
\ The three orders need 2*20 + 5*12 + 4*10 = 140 saw hours, and there are 120.
Maximize
 profit: 30 chairs + 90 tables + 70 desks + 20 shelves
Subject To
 timber:      3 chairs + 10 tables + 8 desks + 4 shelves <= 400
 saw_hours:   2 chairs +  5 tables + 4 desks +   shelves <= 120
 paint:         chairs +  2 tables + 2 desks +   shelves <= 150
 storage:       chairs +  4 tables + 3 desks + 2 shelves <= 200
 chair_order: chairs >= 20
 table_order: tables >= 12
 desk_order:  desks >= 10
End
