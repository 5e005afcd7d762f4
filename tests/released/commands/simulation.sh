rmopt simulate container-route --policy rule-1 --policy rule-2 --runs 100000 --seed 1
