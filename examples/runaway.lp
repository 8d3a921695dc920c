\ A trader's plan with no limit on exports: the model is unbounded.
\ Every tonne that is imported and exported again earns 2.
Maximize
 profit: 12 sell_home + 9 export - 5 buy_local - 7 import
Subject To
 balance:     sell_home + export - buy_local - import = 0
 home_demand: sell_home <= 80
 harvest:     buy_local <= 50
End
