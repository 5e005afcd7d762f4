rmopt survey design seat=standard,wide price=20,30,40,50 --out survey
rmopt survey answer survey/design.csv known_utilities.csv --out survey
rmopt survey estimate survey/synthetic_choices.csv --part-worths price --out fit
