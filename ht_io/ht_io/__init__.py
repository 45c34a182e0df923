"""Files in and out: bags, laser logs, maps, run data, pictures and reports. Nothing here is public."""
