"""Works out the flow of every turn before a run, for controllers that plan from the demand."""
