# The image for kuberay-job.yaml. From the top of the repository:
#   docker build -f deploy/Dockerfile -t robnd:ray-2.61.0 .
# KubeRay's probes ask the web server of Ray's agent, which only ray[default] has. The extra
# `submit` brings that.
FROM python:3.11
COPY pyproject.toml README.md /source/
COPY conf /source/conf
COPY robnd /source/robnd
RUN pip install --no-cache-dir "/source[submit]" "ray==2.61.0" && useradd --create-home ray
USER ray
WORKDIR /home/ray
