//! What the agent and the recorder say to each other.
