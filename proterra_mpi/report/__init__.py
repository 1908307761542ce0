"""Tables, the map and the HTML page, made from an `PlanView` of any problem."""
