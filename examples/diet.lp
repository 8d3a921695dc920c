\ The cheapest day's food, in portions of 100 g, that meets five dietary needs.
Minimize
 cost: 0.20 oats + 0.12 milk + 0.55 eggs + 0.30 lentils + 0.60 spinach + 0.35 oranges
Subject To
 energy:    380 oats + 60 milk + 150 eggs + 350 lentils + 25 spinach + 45 oranges >= 2200
 protein:   13 oats + 3.3 milk + 13 eggs + 25 lentils + 2.9 spinach + 0.9 oranges >= 90
 calcium:   50 oats + 120 milk + 55 eggs + 35 lentils + 100 spinach + 40 oranges >= 1000
 vitamin_c: 4 lentils + 28 spinach + 53 oranges >= 80
 fat:       7 oats + 3.5 milk + 10 eggs + lentils <= 70
Bounds
 oats <= 3
 milk <= 5
 1 <= eggs <= 2
 lentils <= 2.5
End
