"""Work on users' data: comparing banks, fitting them, and denoising."""
