"""The wavelets that complete an orthogonal H."""
