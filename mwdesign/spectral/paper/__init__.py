"""The methods of Kolev, Cooklev and Keinert's paper, which work on P as it is."""
