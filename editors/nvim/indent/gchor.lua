require("gchor.indent").set_up()
