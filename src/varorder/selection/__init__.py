"""The criteria, order selection and forecast evaluation."""
