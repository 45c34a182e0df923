"""Our nodes beside an installed Nav2, through the same simulator node and by the wall clock."""
