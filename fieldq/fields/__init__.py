"""From currents to near fields, far fields and spherical waves."""
