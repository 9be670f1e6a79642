"""A lower bound for mixed fleets, from a linear program (LP) with subtour cuts."""
