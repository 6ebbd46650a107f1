"""One file for each solver, holding only its idea; `interface.solver` adds the rest."""
