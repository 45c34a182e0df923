"""Reading and checking users' files, and where caches are kept."""
