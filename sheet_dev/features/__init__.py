"""What is added to a blank or cut out of it: allowances, joints, flanges, reliefs and match marks."""
