"""Surface integral equations: the electric-field equation on metal, PMCHWT on interfaces."""
