"""Tables, the map and the HTML page, made from an `Exhibit` of any problem."""
