"""The system to be maintained, its constraints, and what any schedule risks and costs."""
