# Internal. The field that steers, with the route that it leads along. Arrays are flattened by rows.
Route route
bool open  # false if nothing leads along the route; the rest is then empty
bool complete
float64 heading
float64[] goals
float64[] poses
float64[] scales
float64[] sliding
# The forest of the window
float64[] corners
int64[] starts
float64[] centers
float64[] radii
float64[] boxes
int64[] tree_starts
float64[] hull
float64[] outline
float64[] points
