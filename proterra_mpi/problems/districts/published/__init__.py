"""The published methods: a tabu search for sales territories, an evolution for electoral districts."""
