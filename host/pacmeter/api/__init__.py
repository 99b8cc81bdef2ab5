"""One public function for each command, and the only place that turns results into rows."""
