import rmopt

rules = [
    {"type": "lock", "name": "offer", "nights": "2027-03-04", "price": 90},
    {"type": "limits", "name": "weekend", "weekdays": ["fri", "sat"], "min_price": 140},
    {"type": "max_change", "name": "smooth", "amount": 20},
]
result = rmopt.solve(rmopt.load("hotel-week").replace({"rules": rules}), "enumerate")
assert result.details["conflict"] == ["rule_offer", "rule_weekend", "rule_smooth"]
