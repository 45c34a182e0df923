# Something that moves, as a disc at a constant velocity.
int64 id                # kept for as long as it is followed
float64 x               # m
float64 y
float64 vx              # m/s
float64 vy
float64 radius          # m
float64 position_error  # standard deviations, m and m/s
float64 velocity_error
float64 standing        # seconds for which it has been among the obstacles, having stopped; 0 while it is not
