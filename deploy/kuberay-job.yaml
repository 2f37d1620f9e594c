# Runs a sweep on a Ray cluster of its own, through the KubeRay operator, 1.6 or newer:
#   kubectl apply -f deploy/kuberay-job.yaml
# It needs the image of deploy/Dockerfile, and a volume claim called robnd-outputs.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: robnd
spec:
  entrypoint: >-
    python -m robnd.run experiment=price_of_robustness runtime=cluster runtime.workers=8 ants=64
    hydra.sweep.dir=/outputs/price_of_robustness
  shutdownAfterJobFinishes: true
  backoffLimit: 2  # a sweep that is started again skips what is finished
  rayClusterSpec:
    rayVersion: "2.61.0"  # the image's; authOptions needs it
    authOptions: {mode: token}  # KubeRay makes a token and gives it to every pod
    headGroupSpec:
      rayStartParams: {num-cpus: "0"}
      template:
        spec:
          # A fresh volume is usually root's. This lets the image's user write to it.
          securityContext: {fsGroup: 1000}
          containers:
            - name: head
              image: &image robnd:ray-2.61.0
              # Ray asks cloud metadata addresses who its provider is, unless its home has this
              # file. KubeRay runs the command first, and then starts Ray.
              command: &command ["echo 'max_workers: 0' > ~/ray_bootstrap_config.yaml"]
              env: &env
                - {name: RAY_USAGE_STATS_ENABLED, value: "0"}
                # Ray sends one report even so.
                - {name: RAY_USAGE_STATS_REPORT_URL, value: "http://127.0.0.1:9"}
              resources:
                limits: {cpu: "2", memory: 8Gi}
              volumeMounts: [{name: outputs, mountPath: /outputs}]
          volumes:
            - name: outputs
              persistentVolumeClaim: {claimName: robnd-outputs}
    workerGroupSpecs:
      - groupName: ants
        replicas: 2
        minReplicas: 2
        maxReplicas: 2
        rayStartParams: {}
        template:
          spec:
            containers:
              - name: worker
                image: *image
                command: *command
                env: *env
                resources:
                  limits: {cpu: "8", memory: 8Gi}
