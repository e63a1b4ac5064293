"""What only the budget needs of the elements: values of forms, and the force on the walls."""
