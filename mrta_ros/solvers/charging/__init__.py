"""Plans with chargers: `ga` orders the visits, and a labelling adds the charges."""
