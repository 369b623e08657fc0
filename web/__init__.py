"""The planner's page. It reads and writes the site's folders, and leaves all solving to other processes."""
