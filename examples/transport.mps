* Ship pallets from three plants to four cities at the least cost.
NAME          transport
ROWS
 N  cost
 L  Lyon
 L  Graz
 L  Gent
 G  Paris
 G  Milan
 G  Bonn
 G  Wien
COLUMNS
    Lyon_Paris  cost     46   Lyon   1
    Lyon_Paris  Paris     1
    Lyon_Milan  cost     44   Lyon   1
    Lyon_Milan  Milan     1
    Lyon_Bonn   cost     69   Lyon   1
    Lyon_Bonn   Bonn      1
    Lyon_Wien   cost    118   Lyon   1
    Lyon_Wien   Wien      1
    Graz_Paris  cost    121   Graz   1
    Graz_Paris  Paris     1
    Graz_Milan  cost     71   Graz   1
    Graz_Milan  Milan     1
    Graz_Bonn   cost     84   Graz   1
    Graz_Bonn   Bonn      1
    Graz_Wien   cost     19   Graz   1
    Graz_Wien   Wien      1
    Gent_Paris  cost     29   Gent   1
    Gent_Paris  Paris     1
    Gent_Milan  cost     93   Gent   1
    Gent_Milan  Milan     1
    Gent_Bonn   cost     26   Gent   1
    Gent_Bonn   Bonn      1
    Gent_Wien   cost    109   Gent   1
    Gent_Wien   Wien      1
RHS
    pallets     Lyon    350
    pallets     Graz    300
    pallets     Gent    400
    pallets     Paris   325
    pallets     Milan   275
    pallets     Bonn    225
    pallets     Wien    150
BOUNDS
 UP truck       Gent_Paris  120
ENDATA
