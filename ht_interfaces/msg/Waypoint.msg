# Internal. The goal pose of one leg's field.
float64 x
float64 y
float64 heading  # NaN where the field is not oriented
float64 reach    # the robot must come this near before it goes on
bool stop        # come to rest here and turn to the heading
float64 spare    # in a manoeuvre: the body's gap to obstacles here
