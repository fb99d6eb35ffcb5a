"""The paper's scheduling methods: five rules, a grouped search and a 0-1 programme."""
