"""Tables, pictures and other views of missions and plans."""
