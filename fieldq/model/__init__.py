"""What the antenna is: wires, surfaces, bodies, materials, ports and loads."""
