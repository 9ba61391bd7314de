"""Z and Z′ of a large model, held and solved by recursive skeletonisation."""
