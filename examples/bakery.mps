* A day at a bakery: how many trays of each product earn the most?
NAME          bakery
OBJSENSE
    MAX
ROWS
 N  profit
 L  flour
 L  butter
 L  oven
 L  labour
COLUMNS
    bread     profit              18   flour                5
    bread     oven                 2   labour               1
    rolls     profit              14   flour                2
    rolls     butter               2   oven                 1
    rolls     labour               3
    cakes     profit              31   flour                3
    cakes     butter               3   oven                 4
    cakes     labour               4
    muffins   profit              12   flour                2
    muffins   butter               1   oven                 2
    muffins   labour               2
RHS
    stock     flour              290   butter              90
    stock     oven               150   labour             200
BOUNDS
 UP demand    cakes               25
ENDATA
